import { type Fact, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { type Standing, standing } from "#core/facts/standing";
import { groupBy } from "#lib/general/collections";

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

export const present = (member: Member): Tenure | undefined => member.tenures.at(-1);

// A login that more records than this share is a placeholder, and comparing them all would never end.
const MOST_RIVALS = 20;

/** Works out who held each login, and when, within each source. `rivals` has the tenures of each source and login. */
export function settleTenures(
  records: SourceRecord[],
  loginRecords: SourceRecord[],
  now: number,
): { members: Member[]; rivals: Map<string, Tenure[]> } {
  const members = records.map((record) => memberOf(record, now)).sort((a, b) => (a.key < b.key ? -1 : 1));
  const rivals = groupBy(
    members.flatMap((member) => member.tenures),
    loginKey,
  );
  for (const crowd of [...rivals.values()].filter(({ length }) => length > MOST_RIVALS)) {
    for (const tenure of crowd.sort(byClaim).splice(MOST_RIVALS))
      tenure.member.superseded ||= isPresent(tenure);
  }
  const unnamed = new Map(loginRecords.map((record) => [recordKey(record), record.facts]));
  for (const member of members) {
    // A leaver who came with only a login has left too.
    const more = member.tenures.flatMap((tenure) =>
      during(tenure, rivals.get(loginKey(tenure)) ?? [], unnamed.get(loginKey(tenure)) ?? []),
    );
    if (more.length > 0) member.standing = standing(timeline([...member.record.facts, ...more], now), now);
  }
  for (const sameSource of rivals.values()) settleLogin(sameSource);
  return { members, rivals };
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

export const isPresent = (tenure: Tenure): boolean => present(tenure.member) === tenure;

const loginKey = ({ member, login }: Tenure): string => recordKey({ source: member.record.source, login });

/** The facts from a tenure's start until it ended or a rival's began. */
function during({ from, until }: Tenure, rivals: Tenure[], facts: Fact[]): Fact[] {
  const end = Math.min(until, ...rivals.flatMap((rival) => (rival.from > from ? rival.claimed : [])));
  return facts.filter(({ at }) => from <= at && at < end);
}

export const leftAt = ({ standing: { block } }: Member): number =>
  block?.reason === "left" ? block.at : Infinity;

/** Within one source, a login belongs to the record that has not left, or to the newest of several. */
function byClaim(a: Tenure, b: Tenure): number {
  const distance = ({ member: { standing } }: Tenure): number =>
    standing.block?.reason === "left" ? 2 : standing.block?.reason === "not-started" ? 1 : 0;
  return (
    +isPresent(b) - +isPresent(a) || distance(a) - distance(b) || b.from - a.from || b.claimed - a.claimed
  );
}

function settleLogin(rivals: Tenure[]): void {
  const claimants = rivals.filter(isPresent).sort(byClaim);
  for (const other of claimants.slice(1)) other.member.superseded = true;

  for (const heir of rivals) {
    const earlier = claimants
      .filter((other) => other.from < heir.from || other.claimed < heir.claimed)
      // A login does not go back to a leaver when its next holder is renamed.
      .filter((other) => (isPresent(heir) ? other !== claimants[0] : leftAt(other.member) < heir.until));
    if (earlier.length === 0) continue;
    const endedAt = Math.max(...earlier.map((other) => Math.min(leftAt(other.member), heir.from)));
    const takenAt = Math.max(endedAt, heir.claimed);
    heir.handover = { from: earlier.map((other) => other.member), endedAt, takenAt };
    for (const other of earlier) {
      other.member.superseded = true;
      other.until = Math.min(other.until, takenAt);
    }
  }
}
