// Who had which login when, within one source.
import { isDirectory } from "#core/environment/directory-keys";
import { isPlaceholder } from "#core/facts/canonical";
import { byTime, type Fact, loginsOf, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { absenceIn, type Standing, standing } from "#core/facts/standing";
import { compareText, groupBy, preferring } from "#lib/general/collections";
import { givenNamesDiffer, nameAt } from "./names.ts";

/** A record that has an id, with the logins that it has had. */
export interface IdRecord {
  source: string;
  id: string;
  /** One key for each spelling of the id. */
  keys: string[];
  facts: Fact[];
  standing: Standing;
  /** Oldest first. The last is the present login. */
  periods: LoginPeriod[];
  /** Its present login has passed to another record of the same source. */
  replaced?: Handover;
}

/** The time in which a record had a login. */
export interface LoginPeriod {
  record: IdRecord;
  login: string;
  /** When the source first stated it. */
  from: number;
  /** `from`, or HR's start date if that is earlier. */
  began: number;
  until: number;
  handover?: Handover;
}

/** A login passed to a record from earlier records of the same source. */
export interface Handover {
  from: IdRecord[];
  /** When the last of those left, and when the login passed. */
  endedAt: number;
  at: number;
  /** Only a roster's new id says that they left, so the guard sees it. */
  inferred: boolean;
}

export const isPresent = (period: LoginPeriod): boolean => period.record.periods.at(-1) === period;

export const leftAt = ({ standing }: IdRecord): number => standing.leftAt ?? Infinity;

/** An id without what spreadsheets and people change: letter case and leading zeros. */
export const plainId = (id: string): string => id.toLowerCase().replace(/(?<![0-9])0+(?=[0-9])/g, "");

/** Whether two records that share a login had different given names when they first did, and no employee number in common. */
export function namesConflict(a: LoginPeriod, b: LoginPeriod): boolean {
  const met = Math.max(a.from, b.from);
  if (!givenNamesDiffer(nameAt(a.record.facts, met), nameAt(b.record.facts, met))) return false;
  const numbersOf = ({ facts }: IdRecord): string[] => ofKind(facts, "number").map(({ number }) => number);
  const names = (one: IdRecord, other: IdRecord): boolean =>
    numbersOf(one).some((number) => number === other.id || numbersOf(other).includes(number));
  return !names(a.record, b.record) && !names(b.record, a.record);
}

// A login that more of one source's records than this have is a placeholder, whatever it looks like.
const MOST_HOLDERS = 20;

/** The records that have an id, each with its logins' periods and handovers. */
export function withLogins(all: SourceRecord[], now: number): IdRecord[] {
  const withId = all
    .filter(({ id }) => id !== undefined)
    .sort((a, b) => compareText(recordKey(a), recordKey(b)));
  const holders = groupBy(
    withId.flatMap((record) => loginsOf(record).map((login) => ({ source: record.source, login }))),
    loginKey,
  );
  const isLogin = (source: string, login: string): boolean =>
    !isPlaceholder(login) && (holders.get(loginKey({ source, login }))?.length ?? 0) <= MOST_HOLDERS;
  const alike = groupBy(withId, ({ source, id = "" }) => recordKey({ source, id: plainId(id) }));
  const records = [...alike.values()].flatMap(spellingsOfOneId).map((same) => idRecordOf(same, isLogin, now));

  const withoutId = new Map(
    all.flatMap((record) => (record.id === undefined ? [[loginKey(record), record]] : [])),
  );
  const byLogin = groupBy(
    records.flatMap(({ periods }) => periods),
    ({ record, login }) => loginKey({ source: record.source, login }),
  );
  // A leaver who came with only a login has left too.
  for (const record of records) {
    const more = record.periods.flatMap((period) => {
      const key = loginKey({ source: record.source, login: period.login });
      return during(period, byLogin.get(key) ?? [], withoutId.get(key)?.facts ?? []);
    });
    if (more.length > 0) record.standing = standing(timeline([...record.facts, ...more], now), now);
  }
  for (const periods of byLogin.values()) handOver(periods);
  return records;
}

const loginKey = ({ source, login }: { source: string; login?: string }): string =>
  recordKey({ source, login });

/** Records whose ids differ only in spelling are one record, if they share a login. */
function spellingsOfOneId(records: SourceRecord[]): SourceRecord[][] {
  return records.reduce((sets: SourceRecord[][], record) => {
    const sharing = sets.filter((set) => set.flatMap(loginsOf).some((one) => loginsOf(record).includes(one)));
    return [...sets.filter((set) => !sharing.includes(set)), [...sharing.flat(), record]];
  }, []);
}

/** The facts of several records as those of one. A roster that lists any of them has not left the person out. */
export function joinFacts(lists: Fact[][]): Fact[] {
  if (lists.length === 1) return lists[0] ?? [];
  const facts = lists.flat().sort(byTime);
  return lists.every(absenceIn) ? facts : facts.filter((fact) => fact.kind !== "absent");
}

function idRecordOf(
  spellings: SourceRecord[],
  isLogin: (source: string, login: string) => boolean,
  now: number,
): IdRecord {
  const [{ source, id = "" }] = spellings as [SourceRecord];
  const facts = joinFacts(spellings.map((one) => one.facts)).filter(
    (fact) => fact.kind !== "login" || isLogin(source, fact.login),
  );
  const line = timeline(facts, now);
  const record: IdRecord = {
    source,
    id,
    keys: spellings.map(recordKey),
    facts,
    standing: standing(line, now),
    periods: [],
  };
  const logins = [...groupBy(ofKind(line.facts, "login"), (fact) => fact.login)]
    .map(([login, stated]) => ({ login, from: stated[0]?.at ?? 0, last: stated.at(-1)?.at ?? 0 }))
    .sort((a, b) => a.last - b.last || compareText(a.login, b.login));
  const first = Math.min(...logins.map(({ from }) => from));
  record.periods = logins.map(({ login, from, last }, n) => {
    // A record that goes back to an old login has it again from its latest mention.
    const ends = logins.slice(n + 1).map((next) => (next.from > last ? next.from : next.last));
    const began = from === first ? Math.min(from, record.standing.startAt ?? from) : from;
    return { record, login, from, began, until: Math.min(...ends) };
  });
  return record;
}

/** The facts from a period's start until it ended or another began. */
function during({ from, until }: LoginPeriod, others: LoginPeriod[], facts: Fact[]): Fact[] {
  const end = Math.min(until, ...others.filter((other) => other.from > from).map((other) => other.began));
  return facts.filter(({ at }) => from <= at && at < end);
}

/**
 * Rule 4: within a source, a login belongs to the record that has not left, or to the newest of several. But HR
 * cannot give the login of someone who is still here to a record with another given name.
 */
function handOver(periods: LoginPeriod[]): void {
  if (periods.length < 2) return;
  const present = preferring(periods.filter(isPresent), [
    (period) => leftAt(period.record) === Infinity || tookForGood(period, periods),
    ({ record }) => record.standing.block?.reason !== "not-started",
    ({ from }) => from,
    ({ began }) => began,
  ]);
  for (const next of periods) {
    const mayTake = (other: LoginPeriod): boolean =>
      // A login does not go back to a leaver when its next holder is renamed.
      (isPresent(next) ? present.indexOf(other) > 0 : leftAt(other.record) < next.until) &&
      (leftAt(other.record) < Infinity || isDirectory(next.record) || !namesConflict(other, next));
    const others = present.filter((other) => other !== next && mayTake(other));
    const earlier = others.filter((other) => other.from < next.from || other.began < next.began);
    const handover = handoverTo(next, earlier);
    for (const other of next === present[0] ? others : earlier) other.record.replaced = handover;
    for (const other of earlier) other.until = Math.min(other.until, handover.at);
    // A later record that has left again gave the login back.
    for (const other of others.filter((one) => next === present[0] && !earlier.includes(one)))
      other.until = Math.min(other.until, leftAt(other.record));
    if (earlier.length > 0) next.handover = handover;
  }
}

/** A directory's logins are unique, so a user who was at work under one had taken it from those unheard of since. */
function tookForGood({ record, from }: LoginPeriod, periods: LoginPeriod[]): boolean {
  const isHeardOfSince = (other: IdRecord): boolean =>
    other !== record && other.facts.some(({ at, kind }) => at >= from && kind !== "absent");
  return isDirectory(record) && from < leftAt(record) && !periods.some((one) => isHeardOfSince(one.record));
}

function handoverTo({ record, login, from, began }: LoginPeriod, earlier: LoginPeriod[]): Handover {
  // Of someone who had already left when we first heard of them, we know only that it was before the next began.
  const endOf = (old: LoginPeriod): number =>
    Math.min(leftAt(old.record), leftAt(old.record) === old.from ? began : from);
  const endedAt = Math.max(0, ...earlier.map(endOf));
  const isBulk = ofKind(record.facts, "login").find((fact) => fact.login === login)?.row === "bulk";
  const saidToLeave = ({ standing: { block } }: IdRecord): boolean =>
    block?.reason === "left" && !block.absence;
  const records = earlier.map((old) => old.record);
  return {
    from: records,
    endedAt,
    at: Math.max(endedAt, began),
    inferred: isBulk && !records.every(saidToLeave),
  };
}

/** If `period` began for an earlier holder of the login: the handover by which HR gave the login to `next`. */
export function handoverAfter(period: LoginPeriod, next: LoginPeriod): Handover | undefined {
  const { handover, record } = next;
  if (!handover || isDirectory(record)) return undefined;
  // HR gave the login for a while to someone of another name, and then gave it back.
  const wasLent = ({ periods }: IdRecord): boolean =>
    periods.some((old) => old.login === next.login && next.from < old.from && namesConflict(period, old));
  if (handover.from.every(wasLent)) return undefined;
  // Its own source has seen the login change hands as often, so it was made for the new holder.
  if ((period.handover?.from.length ?? 0) >= handover.from.length) return undefined;
  const earlierLogins = handover.from.flatMap(({ periods }) => periods.map(({ login }) => login));
  const shared = period.record.periods.filter(({ login }) => earlierLogins.includes(login));
  return shared.some(({ began }) => began < handover.endedAt) ? handover : undefined;
}
