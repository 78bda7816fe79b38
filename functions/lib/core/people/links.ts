import { type Fact, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { groupBy } from "#lib/general/collections";
import { isPresent, leftAt, type Member, present, settleTenures, type Tenure } from "./tenures.ts";

// In these a new id under an old login is a recreated user. Anywhere else it is a new person.
const DIRECTORIES = ["okta", "entra", "scim", "idp"];
export const isDirectory = ({ source }: { source: string }): boolean => DIRECTORIES.includes(source);

/** Sorts records with ids into people. No person has two records of one source. */
export function linkRecords(records: SourceRecord[], loginRecords: SourceRecord[], now: number): Member[][] {
  const { members, rivals } = settleTenures(records, loginRecords, now);
  const people = new Map(members.map((member) => [member, [member]]));
  const join = (ours: Member[], theirs: Member[]): void => {
    ours.push(...theirs);
    for (const member of theirs) people.set(member, ours);
  };
  const byLogin = groupBy([...rivals.values()].flat(), (tenure) => tenure.login);
  const links = [...byLogin.values()].flatMap(linksAmong).sort((a, b) => a.rank - b.rank || a.at - b.at);
  for (const { a, b } of links) {
    const [ours = [], theirs = []] = [people.get(a), people.get(b)];
    if (!shareSource(ours, theirs)) join(ours, theirs);
  }

  // A recreated user takes the old one's place, also when a rename came between them.
  for (const { tenure, old } of recreations(members, rivals, (member) => people.get(member) ?? [])) {
    const rest = people.get(old)?.filter((member) => member !== old) ?? [];
    const theirs = people.get(tenure.member) ?? [];
    if (rest.length === 0 || shareSource(rest, theirs)) continue;
    tenure.handover ??= { from: [old], endedAt: leftAt(old), takenAt: tenure.from };
    old.superseded = true;
    people.set(old, [old]);
    join(theirs, rest);
  }
  return [...new Set(people.values())];
}

const shareSource = (ours: Member[], theirs: Member[]): boolean =>
  ours.some((one) => theirs.some((other) => one.record.source === other.record.source));

/** Directory users that began under a person's login after that person's own user had left. */
function recreations(
  members: Member[],
  rivals: Map<string, Tenure[]>,
  personOf: (member: Member) => Member[],
): { tenure: Tenure; old: Member }[] {
  return members
    .filter(({ record }) => isDirectory(record))
    .flatMap((old) => {
      const rest = personOf(old).filter((member) => member !== old);
      const holders = (member: Member): Tenure[] =>
        rivals.get(recordKey({ source: old.record.source, login: present(member)?.login })) ?? [];
      // The old user's own last login is the person's only for as long as they have not left.
      const own = holders(old).filter(({ from }) => rest.every((member) => leftAt(member) > from));
      return [...rest.flatMap(holders), ...own]
        .filter((tenure) => tenure.member !== old && tenure === tenure.member.tenures[0])
        .filter((tenure) => tenure.from >= leftAt(old) && !tenure.member.superseded)
        .map((tenure) => ({ tenure, old }));
    });
}

/** If `older` was made for an earlier holder of the login: the time at which `heir` took it over. */
function inheritedAt(older: Tenure, { handover, member }: Tenure): number | undefined {
  if (!handover || isDirectory(member.record)) return undefined;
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
  for (const [older, heir] of [
    [a, b],
    [b, a],
  ] as const) {
    const takenAt = inheritedAt(older, heir);
    if (takenAt) return !superseded && (isPresent(older) || givenGroupSince(older, takenAt)) ? 2 : undefined;
  }
  const until = Math.min(a.until, b.until);
  if (Math.max(a.from, b.from) < until && !superseded) return 0;
  return Math.max(a.claimed, b.claimed) < until ? 3 : undefined;
}

/** A record that joined a group under its login's new holder is theirs, whatever it is called later. */
const givenGroupSince = ({ member, until }: Tenure, since: number): boolean =>
  ofKind(member.record.facts, "membership").some(
    (fact) => fact.member && fact.at >= since && fact.at < until,
  );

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
    (fact) =>
      fact.at >= at || fact.kind === "login" || (fact.kind === "status" && !isDirectory(member.record)),
  );
  // The empty facts make the loss known, which missing ones would not.
  const before = { at: at - 1, receivedAt: at, undated: true } as const;
  return [
    { kind: "groups", groups: [], ...before },
    { kind: "department", department: null, expiresAt: at, ...before },
    ...kept,
  ];
}
