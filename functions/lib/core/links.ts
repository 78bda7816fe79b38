import { groupBy } from "./collections.ts";
import { type Fact, ofKind, recordKey, type SourceRecord } from "./facts.ts";
import { timeline } from "./schedule.ts";
import { type Standing, standing } from "./standing.ts";

/** A span in which a record held a login. */
export interface Tenure {
  member: Member;
  login: string;
  from: number;
  /** `from`, or HR's start date if that is earlier. */
  claimed: number;
  until: number;
  handover?: Handover;
}

/** A record took its login over from earlier ones of the same source. */
interface Handover {
  from: Member[];
  endedAt: number;
  takenAt: number;
}

/** A record with an id, and its place among the records that share a login with it. */
export interface Member {
  key: string;
  record: SourceRecord;
  standing: Standing;
  /** Oldest first; the last is the record's present login. */
  tenures: Tenure[];
  /** This record's present login has passed to another of the same source. */
  superseded: boolean;
}

// In these a new id under an old login is a recreated user. Anywhere else it is a new person.
const DIRECTORIES = ["okta", "entra", "scim", "idp"];
const isDirectory = (member: Member): boolean => DIRECTORIES.includes(member.record.source.toLowerCase());

export const present = (member: Member): Tenure | undefined => member.tenures.at(-1);

/** Sorts records with ids into people. No person has two records of one source. */
export function linkRecords(records: SourceRecord[], loginRecords: SourceRecord[], now: number): Member[][] {
  const members = records.map((record) => memberOf(record, now)).sort((a, b) => (a.key < b.key ? -1 : 1));
  const tenures = members.flatMap((member) => member.tenures);
  const byLogin = [...groupBy(tenures, (tenure) => tenure.login).values()];
  const rivals = groupBy(tenures, loginKey);
  const unnamed = new Map(loginRecords.map((record) => [recordKey(record), record.facts]));
  for (const member of members) {
    // A leaver who came with only a login has left too.
    const more = member.tenures.flatMap((tenure) =>
      during(tenure, rivals.get(loginKey(tenure)) ?? [], unnamed.get(loginKey(tenure)) ?? []),
    );
    if (more.length > 0) member.standing = standing(timeline([...member.record.facts, ...more], now), now);
  }
  for (const sameSource of rivals.values()) settleLogin(sameSource);

  const people = new Map(members.map((member) => [member, [member]]));
  const links = byLogin.flatMap(linksAmong).sort((a, b) => a.rank - b.rank || a.at - b.at);
  for (const { a, b } of links) {
    const [ours = [], theirs = []] = [people.get(a), people.get(b)];
    if (ours.some((one) => theirs.some((other) => one.record.source === other.record.source))) continue;
    ours.push(...theirs);
    for (const member of theirs) people.set(member, ours);
  }
  return [...new Set(people.values())];
}

function memberOf(record: SourceRecord, now: number): Member {
  const line = timeline(record.facts, now);
  const member: Member = {
    key: recordKey(record),
    record,
    standing: standing(line, now),
    tenures: [],
    superseded: false,
  };
  const logins = groupBy(ofKind(line.facts, "login"), (fact) => fact.login);
  const spans = [...logins]
    .map(([login, facts]) => ({ login, from: facts[0]?.at ?? 0, last: facts.at(-1)?.at ?? 0 }))
    .sort((a, b) => a.last - b.last || (a.login < b.login ? -1 : 1));
  const first = Math.min(...spans.map((span) => span.from));
  member.tenures = spans.map(({ login, from, last }, n) => ({
    member,
    login,
    from,
    claimed: from === first ? Math.min(from, member.standing.startAt ?? from) : from,
    until: Math.min(...spans.slice(n + 1).map((next) => (next.from > last ? next.from : next.last))),
  }));
  return member;
}

const isPresent = (tenure: Tenure): boolean => present(tenure.member) === tenure;

const loginKey = ({ member, login }: Tenure): string => recordKey({ source: member.record.source, login });

/** The facts from a tenure's start until it ended or a rival's began. */
function during({ from, until }: Tenure, rivals: Tenure[], facts: Fact[]): Fact[] {
  const end = Math.min(until, ...rivals.flatMap((rival) => (rival.from > from ? rival.claimed : [])));
  return facts.filter(({ at }) => from <= at && at < end);
}

const leftAt = ({ member: { standing } }: Tenure): number =>
  standing.block?.reason === "left" ? standing.block.at : Infinity;

/** Within one source, a login belongs to the record that has not left, or to the newest of several. */
function settleLogin(rivals: Tenure[]): void {
  const distance = ({ member: { standing } }: Tenure): number =>
    standing.block?.reason === "left" ? 2 : standing.block?.reason === "not-started" ? 1 : 0;
  const claimants = rivals
    .filter(isPresent)
    .sort((a, b) => distance(a) - distance(b) || b.from - a.from || b.claimed - a.claimed);
  for (const other of claimants.slice(1)) other.member.superseded = true;

  for (const heir of rivals) {
    const earlier = claimants
      .filter((other) => other.from < heir.from || other.claimed < heir.claimed)
      // A login does not go back to a leaver when its next holder is renamed.
      .filter((other) => (isPresent(heir) ? other !== claimants[0] : leftAt(other) < heir.until));
    if (earlier.length === 0) continue;
    const endedAt = Math.max(...earlier.map((other) => Math.min(leftAt(other), heir.from)));
    const takenAt = Math.max(endedAt, heir.claimed);
    heir.handover = { from: earlier.map((other) => other.member), endedAt, takenAt };
    for (const other of earlier) {
      other.member.superseded = true;
      other.until = Math.min(other.until, takenAt);
    }
  }
}

/** If `older` was made for an earlier holder of the login: the time at which `heir` took it over. */
function inheritedAt(older: Tenure, { handover, member }: Tenure): number | undefined {
  if (!handover || isDirectory(member)) return undefined;
  // Its own source has seen the login change hands as often, so it is the heir's.
  if ((older.handover?.from.length ?? 0) >= handover.from.length) return undefined;
  const theirs = handover.from.flatMap(({ tenures }) => tenures.map(({ login }) => login));
  const shared = older.member.tenures.filter(({ login }) => theirs.includes(login));
  return shared.some(({ claimed }) => claimed < handover.endedAt) ? handover.takenAt : undefined;
}

interface Link {
  a: Member;
  b: Member;
  rank: number;
  at: number;
}

function linksAmong(tenures: Tenure[]): Link[] {
  return tenures.flatMap((a, n) =>
    tenures.slice(n + 1).flatMap((b) => {
      const rank = linkRank(a, b);
      return rank === undefined ? [] : [{ a: a.member, b: b.member, rank, at: Math.max(a.from, b.from) }];
    }),
  );
}

/** Lower ranks are linked first, so a link made before a rename beats the address's next holder. */
function linkRank(a: Tenure, b: Tenure): number | undefined {
  const superseded = a.member.superseded || b.member.superseded;
  if (isPresent(a) && isPresent(b) && !superseded) return 1;
  const older = inheritedAt(a, b) ? a : inheritedAt(b, a) ? b : undefined;
  if (older) return isPresent(older) && !superseded ? 2 : undefined;
  const until = Math.min(a.until, b.until);
  if (Math.max(a.from, b.from) < until && !superseded) return 0;
  return Math.max(a.claimed, b.claimed) < until ? 3 : undefined;
}

/** A member's facts, without what it gathered for an earlier holder of the person's login. */
export function withoutInheritance(member: Member, facts: Fact[], person: Member[]): Fact[] {
  const heirs = person.flatMap((other) => (other === member ? [] : other.tenures));
  const times = heirs.flatMap((heir) => {
    const older = member.tenures.find((tenure) => tenure.login === heir.login);
    return (older && inheritedAt(older, heir)) || [];
  });
  if (times.length === 0) return facts;
  const at = Math.max(...times);
  const kept = facts.filter(
    (fact) => fact.at >= at || fact.kind === "login" || (fact.kind === "status" && !isDirectory(member)),
  );
  // The empty facts make the loss known, which missing ones would not.
  const before = { at: at - 1, receivedAt: at, undated: true } as const;
  return [
    { kind: "groups", groups: [], ...before },
    { kind: "department", department: null, expiresAt: at, ...before },
    ...kept,
  ];
}
