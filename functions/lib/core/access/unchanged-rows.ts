// Most rows of a nightly roster repeat the last one, about someone whom no role concerns. Such a row only moves the
// times of that person's facts. While it is the newest thing that anyone has said of them, that changes nothing, so it is
// set aside. It is added to their record as soon as there is other news of them, which it may then correct.
import type { Config } from "#core/environment/config";
import { digest } from "#core/environment/names";
import { keyPrefix, ofKind, recordKey, type Timing, timing } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import type { People } from "#core/people/people";
import { factsAbout, type Person } from "#core/people/person";
import { needsWatch } from "./kept-out.ts";
import { peopleSettings, policyDigest, touchesPolicy } from "./policy.ts";

export interface Row {
  statement: Statement;
  receivedAt: number;
}

/** The last row about a record, which the record itself may lack. */
export interface KnownRow extends Row {
  /** The time of the newest fact about the person that came from elsewhere. */
  othersUntil: number;
  /** The `rulesDigest` under which no role concerned them. */
  rules: string;
}

const SHARDS = 1024;

/** Rows are stored by the hundred. `roster` sends those of a shard together, so that a message needs few shards. */
export const shardOf = (key: string): number => Number.parseInt(digest(key).slice(0, 4), 16) % SHARDS;

export const rulesDigest = (config: Config): string =>
  digest(`${policyDigest(config)} ${peopleSettings(config).hr}`).slice(0, 8);

/** The time of a row's facts, and the time at which its roster listed it. */
const timesOf = ({ statement: { time, exportedAt }, receivedAt }: Row): Timing[] => [
  timing(time, receivedAt),
  timing(exportedAt ?? time, receivedAt),
];

const contentOf = ({ statement }: Row): string =>
  JSON.stringify({ ...statement, time: undefined, exportedAt: undefined });

/** Whether a row says the same as the last, and passes no other fact in time by saying it again. */
export function isRepeat(row: Row, last: KnownRow, rules: string): boolean {
  if (last.rules !== rules || row.receivedAt < last.receivedAt) return false;
  const times = timesOf(row);
  const keepsOrder = timesOf(last).every(({ at, undated }, n) => {
    const now = times[n] as Timing;
    return now.undated === undated && (now.at === at || (last.othersUntil < at && at < now.at));
  });
  return keepsOrder && contentOf(row) === contentOf(last);
}

/** The `othersUntil` of a row that has been stored. Nothing if every row about this person must be applied. */
export function othersUntil(config: Config, people: People, row: Row): number | undefined {
  const { statement, receivedAt } = row;
  const person = people.byRecord(recordKey(statement));
  if (!person || people.near(person).length > 0 || person.badRows.length > 0) return undefined;
  const facts = factsAbout(person);
  const inSource = person.records.filter((key) => key.startsWith(keyPrefix(statement.source)));
  if (inSource.length > 1 || touchesPolicy(config, facts) || needsWatch(config, person)) return undefined;
  const others = facts.filter((fact) => fact.receivedAt !== receivedAt);
  return Math.max(0, ...others.map(({ at, scheduled }) => scheduled?.date ?? at));
}

/** The keys of a person's records for which a row may have been set aside. */
export const rosterRecords = (config: Config, { sources, records }: Person): string[] =>
  sources
    .filter(
      ({ source, facts }) => Object.hasOwn(config.sources, source) || ofKind(facts, "listed").length > 0,
    )
    .flatMap(({ source }) => records.filter((key) => key.startsWith(recordKey({ source, id: "" }))));
