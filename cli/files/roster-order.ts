// The order in which a long roster is sent, so that no leaver waits for the rest of it.
import { namesGroup } from "#core/access/policy";
import { shardOf } from "#core/access/unchanged-rows";
import type { Config } from "#core/environment/config";
import { recordKey } from "#core/facts/facts";
import { fold, sameGroup } from "#core/facts/traits";
import { type Person, viewIn } from "#core/people/person";
import { chunks, groupBy } from "#lib/general/collections";
import { LIMITS } from "#lib/sources/limits";
import { type Entry, hasEnded, statementOf } from "./roster-entries.ts";

/** Each list is a message's entries. */
export interface RosterOrder {
  /** What may take an account away. */
  urgent: Entry[][];
  /** The other rows about people with accounts. If those are not known, every row that tells of a leave. */
  early: Entry[][];
  rest: Entry[][];
}

const ROWS_A_MESSAGE = 100;

/** `withAccess` are the people who have accounts, if the caller may read the table. */
export function orderRoster(
  config: Config,
  source: string,
  entries: Entry[],
  withAccess: Person[] | undefined,
): RosterOrder {
  const byKey = new Map(
    withAccess?.flatMap((person) => [...person.records, ...person.logins].map((key) => [key, person])),
  );
  const personOf = ({ id, login = "" }: Entry): Person | undefined =>
    byKey.get(recordKey({ source, id })) ?? byKey.get(login);
  // All rows about one person go together: the one that ends a contract, say, and the one that hires them.
  const byPerson = groupBy(entries, personOf);
  const others = byPerson.get(undefined) ?? [];
  const theirs = [...byPerson].flatMap(([person, rows]) =>
    person ? [{ rows, isUrgent: rows.some((row) => mayTakeAccess(config, person, row)) }] : [],
  );
  const inMessages = (isUrgent: boolean): Entry[][] =>
    chunks(
      theirs.filter((one) => one.isUrgent === isUrgent),
      LIMITS.entriesAtOnce / 2,
    ).map((some) => some.flatMap(({ rows }) => rows));
  const ended = new Set(withAccess ? [] : others.filter(hasEnded).map(({ id }) => id));
  const shardsOf = (haveEnded: boolean): Entry[][] =>
    inShards(
      source,
      others.filter(({ id }) => ended.has(id) === haveEnded),
    );
  return {
    urgent: inMessages(true),
    early: [...inMessages(false), ...shardsOf(true)],
    rest: shardsOf(false),
  };
}

function mayTakeAccess(config: Config, person: Person, entry: Entry): boolean {
  const { source = "", groups, department } = statementOf(entry) ?? {};
  const traits = viewIn(person, source)?.traits;
  const lacksGroup = traits?.groups.some(
    (held) => held.member && namesGroup(config, held) && groups?.every((one) => !sameGroup(one, held)),
  );
  const moves = department !== undefined && fold(department ?? "") !== fold(person.department?.value ?? "");
  return hasEnded(entry) || lacksGroup || moves;
}

/** Whole shards to a message, which lets intake skip unchanged rows by the hundred. */
function inShards(source: string, entries: Entry[]): Entry[][] {
  const messages: Entry[][] = [];
  for (const shard of groupBy(entries, ({ id }) => shardOf(recordKey({ source, id }))).values()) {
    const last = messages.at(-1);
    if (last && last.length + shard.length <= ROWS_A_MESSAGE) last.push(...shard);
    else messages.push(shard);
  }
  return messages;
}
