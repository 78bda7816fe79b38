import { namesGroup, peopleSettings, takesPartInRequests, touchesPolicy } from "#core/access/policy";
import { addRequested } from "#core/access/requests";
import type { Config } from "#core/environment/config";
import { emptyRecord, groupKey, recordKey, type SourceRecord } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import type { GroupDeletion } from "#core/facts/statement";
import { groupsNamed } from "#core/facts/traits";
import { addressIndex, indexesToFollow, numbersStated } from "#core/people/indexes";
import { deletedGroups, type People, resolvePeople } from "#core/people/people";
import type { Person } from "#core/people/person";
import { compareText, groupBy, unique } from "#lib/general/collections";
import { REQUESTS } from "#lib/stores/access-requests";
import { addLimitDecisions } from "#lib/stores/leaver-limit";
import { readGroupDeletions, readRecords } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";

export interface Wanted {
  /** Logins and usernames. */
  names?: string[];
  /** Record keys. */
  records?: string[];
  /** Records that have just been written, and so need not be read. */
  known?: SourceRecord[];
  /** Facts to count as if they were stored, for a dry run. They bring in only people whom some role concerns. */
  unsaved?: SourceRecord[];
}

/** All that the rules need to know about some people. */
export interface Related {
  records: SourceRecord[];
  deletions: GroupDeletion[];
}

/** Some people, with everyone who shares a name, an employee number or a link with them. */
export async function loadPeople(table: Table, config: Config, wanted: Wanted, now: number): Promise<People> {
  return peopleIn(table, config, await readRelated(table, config, wanted), now);
}

export async function readRelated(table: Table, config: Config, wanted: Wanted): Promise<Related> {
  const known = new Set(wanted.known);
  const [records, early] = await Promise.all([
    relatedRecords(table, config, wanted),
    deletionsFor(table, config, [...known]),
  ]);
  const rest = records.filter((record) => !known.has(record));
  return { records, deletions: [...early, ...(await deletionsFor(table, config, rest))] };
}

export async function peopleIn(
  table: Table,
  config: Config,
  { records, deletions }: Related,
  now: number,
): Promise<People> {
  const people = resolvePeople(records, now, { ...peopleSettings(config), ...deletedGroups(deletions) });
  await Promise.all([
    loadRequested(table, config, people.all, now),
    addLimitDecisions(table, config, people),
  ]);
  return people;
}

/** A request that cannot be read gives nothing, and keeps nobody's removal waiting. */
async function loadRequested(table: Table, config: Config, people: Person[], now: number): Promise<void> {
  const mayAsk = people.filter((person) => takesPartInRequests(config, person, "from"));
  const items = await REQUESTS.getMany(
    table.lenient(),
    mayAsk.flatMap(({ records }) => records),
  );
  const stored = new Map(items.map(({ sk, data }) => [sk, data]));
  for (const person of mayAsk)
    addRequested(
      config,
      person,
      person.records.flatMap((key) => stored.get(key) ?? []),
      now,
    );
}

async function relatedRecords(table: Table, config: Config, wanted: Wanted): Promise<SourceRecord[]> {
  const { hr } = peopleSettings(config);
  const { names = [], records = [], known = [], unsaved = [] } = wanted;
  const asked = new Set(known.map(recordKey));
  const notYetAsked = (all: string[]): string[] => {
    const fresh = unique(all).filter((one) => !asked.has(one));
    for (const one of fresh) asked.add(one);
    return fresh;
  };
  const leadsFrom = (some: SourceRecord[], keys: string[], indexes: string[]) => ({
    keys: notYetAsked([...keys, ...some.flatMap((record) => employeeKeys(record, hr))]),
    indexes: notYetAsked([...indexes, ...some.flatMap((record) => indexesToFollow(record, hr))]),
  });

  let stored = known;
  let next = leadsFrom(
    [...known, ...unsaved],
    [...records, ...unsaved.map(recordKey)],
    names.map(addressIndex),
  );
  while (next.keys.length + next.indexes.length > 0) {
    const found = await readRecords(table, next);
    stored = stored.concat(found.records);
    next = leadsFrom(found.records, [...found.listed.values()].flat(), []);
  }
  if (unsaved.length === 0) return stored;
  const all = [...stored, ...unsaved];
  const withRoles = all.filter(({ facts }) => touchesPolicy(config, facts)).map(recordKey);
  return merged(tiedTo([...records, ...names.map(addressIndex), ...withRoles], all, hr));
}

/** Those of some records that these keys and indexes lead to, step by step. */
function tiedTo(start: string[], records: SourceRecord[], hr: string | undefined): SourceRecord[] {
  const tied = records.map((record) => ({
    record,
    ties: [recordKey(record), ...employeeKeys(record, hr), ...indexesToFollow(record, hr)],
  }));
  const byTie = groupBy(
    tied.flatMap((one) => one.ties.map((tie) => ({ tie, one }))),
    ({ tie }) => tie,
  );
  // A set's loop also visits what is added during it.
  const reached = new Set(start);
  for (const tie of reached)
    for (const { one } of byTie.get(tie) ?? []) for (const next of one.ties) reached.add(next);
  return records.filter((record) => reached.has(recordKey(record)));
}

const employeeKeys = (record: SourceRecord, hr: string | undefined): string[] =>
  hr === undefined ? [] : numbersStated(record).map((id) => recordKey({ source: hr, id }));

const merged = (records: SourceRecord[]): SourceRecord[] =>
  [...groupBy(records, recordKey).values()].map((same) => ({
    ...emptyRecord(same[0] as SourceRecord),
    facts: mergeFacts(
      [],
      same.flatMap(({ facts }) => facts),
    ),
  }));

function deletionsFor(table: Table, config: Config, records: SourceRecord[]): Promise<GroupDeletion[]> {
  const groups = records.flatMap(({ source, facts }) =>
    facts
      .flatMap(groupsNamed)
      .filter((group) => namesGroup(config, group))
      .map((group) => ({ source, group })),
  );
  const inOrder = (one: (typeof groups)[number]): string => `${one.source} ${groupKey(one.group)}`;
  return readGroupDeletions(
    table,
    groups.sort((a, b) => compareText(inOrder(a), inOrder(b))),
  );
}
