import { byTime, type Fact, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { nextDate, type Timeline, timeline } from "#core/facts/schedule";
import { type Block, blockOf, type Standing, standing } from "#core/facts/standing";
import { OPERATOR } from "#core/facts/statement";
import { departmentOf, type Traits, traitsOf } from "#core/facts/traits";
import { groupBy, unique } from "#lib/general/collections";
import { attribute, type Dossier } from "./attribution.ts";
import { isDirectory, linkRecords, withoutInheritance } from "./links.ts";
import { present } from "./tenures.ts";

/** What one source says about a person now. */
export interface SourceView extends Timeline {
  source: string;
  id?: string;
  standing: Standing;
  traits: Traits;
}

export type Leave = Block & { source: string };

export interface Person {
  /** The keys of the person's records. An account's marker names the first. */
  records: string[];
  login?: string;
  /** `login` in the directory's letter case, or else in the first that was stated. */
  spelling?: string;
  /** The LDAP name that a source gave. */
  dn?: string;
  /** Every login that the person has had. */
  logins: string[];
  /** When the present login was first stated. */
  since: number;
  /** False once the login has passed to someone else. */
  holdsLogin: boolean;
  name?: string;
  department?: { source: string; value: string };
  sources: SourceView[];
  block?: Leave;
  /** A complete roster left the person out. */
  absent: boolean;
  /** The source of that roster, or the directory that no longer finds them. */
  absentFrom?: string;
  /** The latest leave or suspension, or 0. An account made before it belongs to an earlier stay. */
  lastBreak: number;
  /** Just before the latest properly dated fact. A break up to this time is older than an account made now. */
  asOf: number;
  nextDate?: number;
}

export interface People {
  all: Person[];
  byRecord(key: string): Person | undefined;
  /** Everyone who has had a login with the same local part. */
  byName(login: string): Person[];
}

/** The leave, suspension or revoke that holds for a person. Not having started is none of these. */
export const leaveOf = (person: Person | undefined): Leave | undefined =>
  person?.block?.reason === "not-started" ? undefined : person?.block;

export const blockText = ({ reason, source }: Leave): string => `${reason.replace("-", " ")}, says ${source}`;

export const localPart = (login: string): string => login.replace(/(?<=.)@[^@]*$/, "");

/** What people are filed under, so that both kinds of username, and LDAP short names, find them. */
export const fileName = (login: string): string => localPart(login.toLowerCase()).slice(0, 254);

/** Source, then the lower-cased ids of its deleted groups. */
export type DeletedGroups = ReadonlyMap<string, ReadonlySet<string>>;

/** `records` must include every record that has shared a login with one of them. */
export function resolvePeople(
  records: SourceRecord[],
  now: number,
  deleted: DeletedGroups = new Map(),
): People {
  const withId = records.filter((record) => record.id !== undefined);
  const byLogin = records.filter((record) => record.id === undefined);
  const stored = new Map(byLogin.map((record) => [recordKey(record), record.facts]));
  const revokes = (login?: string): Fact[] => stored.get(recordKey({ source: OPERATOR, login })) ?? [];
  const all = attribute(linkRecords(withId, byLogin, now), byLogin).map((dossier) =>
    personOf(dossier, revokes, deleted, now),
  );

  for (const rivals of groupBy(all, (person) => person.login).values()) {
    rivals.sort((a, b) => +b.holdsLogin - +a.holdsLogin || +!b.block - +!a.block || b.since - a.since);
    const [holder, ...others] = rivals as [Person, ...Person[]];
    holder.block ??= others.flatMap((other) => (other.holdsLogin ? leavesOfLogin(other, holder) : []))[0];
    for (const person of rivals) person.holdsLogin = person === holder;
  }
  const keys = new Map(all.flatMap((person) => person.records.map((key) => [key, person])));
  const filed = all.flatMap((person) =>
    unique(person.logins.map(fileName)).map((name) => ({ name, person })),
  );
  const names = groupBy(filed, (entry) => entry.name);
  return {
    all,
    byRecord: (key) => keys.get(key),
    byName: (login) => names.get(fileName(login))?.map((entry) => entry.person) ?? [],
  };
}

/** A directory may hold two users for one person. When another source ends their login, that counts for both. */
const leavesOfLogin = (other: Person, holder: Person): Leave[] =>
  other.sources.flatMap(({ source, facts, standing: { block } }) => {
    const named = ofKind(facts, "login").at(-1)?.login === holder.login;
    const unheard = holder.sources.every((view) => view.source !== source && isDirectory(view));
    return block && block.reason !== "not-started" && named && unheard ? [{ ...block, source }] : [];
  });

function personOf(
  dossier: Dossier,
  revokes: (login?: string) => Fact[],
  deleted: DeletedGroups,
  now: number,
): Person {
  const { members, byLogin } = dossier;
  const naming = namingOf(dossier);
  const sources = unique([
    ...members.map((member) => member.record.source),
    ...byLogin.map((one) => one.source),
  ])
    .filter((source) => source !== OPERATOR)
    .sort()
    .map((source) => viewOf(dossier, source, deleted.get(source) ?? new Set(), now));
  const facts = sources.flatMap((view) => view.facts).sort(byTime);

  // A revoke follows the person through a rename, and also stays on the login, whoever takes it.
  const aimed = ofKind(naming.logins.flatMap(revokes), "revoke").filter(({ records }) =>
    records?.some((key) => dossier.keys.includes(key)),
  );
  const orders = ofKind(
    [...byLogin.map((one) => one.fact), ...aimed, ...revokes(naming.login)],
    "revoke",
  ).sort(byTime);
  const order = orders.at(-1);
  const blocks = [
    ...sources.flatMap((view) =>
      view.standing.block && !alreadyHere(view, facts)
        ? [{ ...view.standing.block, source: view.source }]
        : [],
    ),
    ...(order?.revoked ? [{ ...blockOf("revoked", order), source: OPERATOR }] : []),
  ].sort((a, b) => +(a.reason === "not-started") - +(b.reason === "not-started") || a.at - b.at);
  const lastBreak = Math.max(
    0,
    ...sources.map((view) => view.standing.lastBreak),
    ...members.flatMap((member) => member.tenures.map((tenure) => tenure.handover?.endedAt ?? 0)),
    ...orders.map((fact) => (fact.revoked ? fact.at : 0)),
  );
  const dates = sources.flatMap((view) => nextDate(view, now) ?? []);
  return {
    ...naming,
    records: dossier.keys,
    name: ofKind(facts, "name").at(-1)?.name,
    department: departmentOf(sources),
    sources,
    block: blocks[0],
    absent: sources.some(isAbsent),
    absentFrom: sources.find(isAbsent)?.source,
    lastBreak,
    // Less access wins a tie, so a break with the same time as that fact comes after it.
    asOf: Math.max(lastBreak, (facts.findLast((fact) => !fact.undated)?.at ?? 0) - 1),
    nextDate: dates.length > 0 ? Math.min(...dates) : undefined,
  };
}

/** A scheduled joiner keeps a newcomer out, but changes nothing for someone who had a group or department before it. */
function alreadyHere({ standing, facts }: SourceView, all: Fact[]): boolean {
  const [announced] = ofKind(facts, "schedule");
  if (standing.block?.reason !== "not-started" || standing.startAt !== undefined) return false;
  if (!announced || announced.undated) return false;
  return all.some(
    ({ kind, at }) => at < announced.at && ["groups", "membership", "department"].includes(kind),
  );
}

function viewOf(dossier: Dossier, source: string, deleted: ReadonlySet<string>, now: number): SourceView {
  const member = dossier.members.find((one) => one.record.source === source);
  const own = member ? withoutInheritance(member, member.record.facts, dossier.members) : [];
  const more = dossier.byLogin.filter((one) => one.source === source).map((one) => one.fact);
  const line = timeline([...own, ...more].sort(byTime), now);
  const traits = traitsOf(line.facts, deleted, now);
  return { source, id: member?.record.id, ...line, standing: standing(line, now), traits };
}

export function isAbsent({ facts }: Timeline): boolean {
  const absence = ofKind(facts, "absent").at(-1);
  return absence !== undefined && facts.every((fact) => fact.at <= absence.at);
}

/** The newest login names the account, but a source that missed a rename does not undo it. */
function namingOf({ members, byLogin }: Dossier): Pick<Person, "login" | "logins" | "since" | "holdsLogin"> {
  const givenUp = members.flatMap((member) => member.tenures.slice(0, -1).map((tenure) => tenure.login));
  const [newest] = members
    .flatMap((member) => present(member) ?? [])
    .sort((a, b) => +givenUp.includes(a.login) - +givenUp.includes(b.login) || b.from - a.from);
  const logins = unique([
    ...members.flatMap((member) => member.tenures.map((tenure) => tenure.login)),
    ...byLogin.map((one) => one.login),
  ]);
  if (!newest) return { login: logins[0], logins, since: byLogin[0]?.fact.at ?? 0, holdsLogin: true };
  const holders = members.flatMap((member) => member.tenures).filter(({ login }) => login === newest.login);
  return {
    login: newest.login,
    logins,
    since: Math.min(...holders.map((tenure) => tenure.from)),
    holdsLogin: holders.some((tenure) => !tenure.member.superseded),
  };
}
