import { type Fact, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { type Standing, standing } from "#core/facts/standing";
import { groupBy, preferring } from "#lib/general/collections";
import { joinFacts } from "./same-id.ts";

/** A record that has an id, with the logins that it has had. */
export interface IdRecord {
  source: string;
  id: string;
  /** One key for each spelling of the id. */
  keys: string[];
  facts: Fact[];
  standing: Standing;
  /** Oldest first. The last is the present login. */
  spans: Span[];
  /** Its present login has passed to another record of the same source. */
  replaced: boolean;
}

/** The time in which a record had a login. */
export interface Span {
  record: IdRecord;
  login: string;
  /** When the source first stated it. */
  from: number;
  /** `from`, or HR's start date if that is earlier. */
  began: number;
  until: number;
  takeover?: Takeover;
}

/** A record took its login over from earlier records of the same source. */
export interface Takeover {
  from: IdRecord[];
  /** When the last of those left. */
  endedAt: number;
  takenAt: number;
}

export const presentSpan = (record: IdRecord): Span | undefined => record.spans.at(-1);

export const isPresent = (span: Span): boolean => presentSpan(span.record) === span;

export const leftAt = ({ standing: { block } }: IdRecord): number =>
  block?.reason === "left" ? block.at : Infinity;

/** `spellings` are the stored records that rule 1 takes for one. */
export function idRecordOf(spellings: SourceRecord[], now: number): IdRecord {
  const [{ source, id = "" }] = spellings as [SourceRecord];
  const facts = joinFacts(
    spellings.map((one) => one.facts),
    now,
  );
  const line = timeline(facts, now);
  const keys = spellings.map(recordKey);
  const record: IdRecord = {
    source,
    id,
    keys,
    facts,
    standing: standing(line, now),
    spans: [],
    replaced: false,
  };
  record.spans = spansOf(record, line.facts);
  return record;
}

function spansOf(record: IdRecord, facts: Fact[]): Span[] {
  const logins = [...groupBy(ofKind(facts, "login"), (fact) => fact.login)]
    .map(([login, stated]) => ({ login, from: stated[0]?.at ?? 0, last: stated.at(-1)?.at ?? 0 }))
    .sort((a, b) => a.last - b.last || (a.login < b.login ? -1 : 1));
  const first = Math.min(...logins.map(({ from }) => from));
  return logins.map(({ login, from, last }, n) => {
    // A record that goes back to an old login has it again from its latest mention.
    const ends = logins.slice(n + 1).map((next) => (next.from > last ? next.from : next.last));
    const began = from === first ? Math.min(from, record.standing.startAt ?? from) : from;
    return { record, login, from, began, until: Math.min(...ends) };
  });
}

/** The spans of each source and login, under `loginKey`. */
export type Turns = Map<string, Span[]>;

const loginKey = ({ record, login }: Span): string => recordKey({ source: record.source, login });

// A login that more records than this share is a placeholder, and comparing them all would never end.
const MOST_TURNS = 20;

/**
 * Rule 2: within a source, a login belongs to one record at a time. This completes the records that
 * `idRecordOf` began: it sets `replaced`, and each span's `until` and `takeover`.
 */
export function takeTurns(records: IdRecord[], loginRecords: SourceRecord[], now: number): Turns {
  const turns = groupBy(
    records.flatMap((record) => record.spans),
    loginKey,
  );
  for (const [key, spans] of turns) {
    if (spans.length <= MOST_TURNS) continue;
    const ranked = holderFirst(spans);
    turns.set(key, ranked.slice(0, MOST_TURNS));
    for (const span of ranked.slice(MOST_TURNS).filter(isPresent)) span.record.replaced = true;
  }

  // A leaver who came with only a login has left too.
  const withoutId = new Map(loginRecords.map((record) => [recordKey(record), record.facts]));
  for (const record of records) {
    const more = record.spans.flatMap((span) =>
      during(span, turns.get(loginKey(span)) ?? [], withoutId.get(loginKey(span)) ?? []),
    );
    if (more.length > 0) record.standing = standing(timeline([...record.facts, ...more], now), now);
  }
  for (const spans of turns.values()) passLoginOn(spans);
  return turns;
}

/** The facts from a span's start until it ended or another began. */
function during({ from, until }: Span, others: Span[], facts: Fact[]): Fact[] {
  const end = Math.min(until, ...others.filter((other) => other.from > from).map((other) => other.began));
  return facts.filter(({ at }) => from <= at && at < end);
}

/** A login belongs to the record that has not left, or to the newest of several. */
const holderFirst = (spans: Span[]): Span[] =>
  preferring(spans, [
    isPresent,
    ({ record }) => record.standing.block?.reason !== "left",
    ({ record }) => record.standing.block?.reason !== "not-started",
    (span) => span.from,
    (span) => span.began,
  ]);

function passLoginOn(spans: Span[]): void {
  const present = holderFirst(spans.filter(isPresent));
  const [best, ...others] = present;
  for (const other of others) other.record.replaced = true;

  for (const span of spans) {
    const earlier = present
      .filter((other) => other.from < span.from || other.began < span.began)
      // A login does not go back to a leaver when its next holder is renamed.
      .filter((other) => (isPresent(span) ? other !== best : leftAt(other.record) < span.until));
    if (earlier.length === 0) continue;
    const endedAt = Math.max(...earlier.map((other) => Math.min(leftAt(other.record), span.from)));
    const takenAt = Math.max(endedAt, span.began);
    span.takeover = { from: earlier.map((other) => other.record), endedAt, takenAt };
    for (const other of earlier) {
      other.record.replaced = true;
      other.until = Math.min(other.until, takenAt);
    }
  }
}
