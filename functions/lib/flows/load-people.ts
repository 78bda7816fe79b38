import { namesGroup, peopleSettings, takesPartInRequests } from "#core/access/policy";
import { addRequested } from "#core/access/requests";
import type { Config } from "#core/environment/config";
import { emptyRecord, recordKey, type SourceRecord } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import type { GroupDeletion } from "#core/facts/statement";
import { groupsNamed } from "#core/facts/traits";
import { addressIndex, indexesToFollow, numbersStated } from "#core/people/indexes";
import { deletedGroups, type People, resolvePeople } from "#core/people/people";
import type { Person } from "#core/people/person";
import { groupBy, unique } from "#lib/general/collections";
import { REQUESTS } from "#lib/stores/access-requests";
import { addLimitDecisions } from "#lib/stores/leaver-limit";
import { readGroupDeletions, readRecords } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";

export interface Wanted {
  /** Logins and usernames. */
  names?: string[];
  /** Record keys. */
  records?: string[];
  /** Facts to count as if they were stored, for a dry run. */
  unsaved?: SourceRecord[];
}

/** Some people, with everyone who shares a name, an employee number or a link with them. */
export async function loadPeople(table: Table, config: Config, wanted: Wanted, now: number): Promise<People> {
  const settings = peopleSettings(config);
  const records = await relatedRecords(table, wanted, settings.hr);
  const people = resolvePeople(records, now, {
    ...settings,
    ...deletedGroups(await deletionsFor(table, config, records)),
  });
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

async function relatedRecords(table: Table, wanted: Wanted, hr: string | undefined): Promise<SourceRecord[]> {
  const { names = [], records = [], unsaved = [] } = wanted;
  const asked = new Set<string>();
  const notYetAsked = (all: string[]): string[] => {
    const fresh = unique(all).filter((one) => !asked.has(one));
    for (const one of fresh) asked.add(one);
    return fresh;
  };
  const leadsFrom = (some: SourceRecord[], keys: string[], indexes: string[]) => ({
    keys: notYetAsked([...keys, ...some.flatMap((record) => employeeKeys(record, hr))]),
    indexes: notYetAsked([...indexes, ...some.flatMap((record) => indexesToFollow(record, hr))]),
  });

  let stored: SourceRecord[] = [];
  let next = leadsFrom(unsaved, [...records, ...unsaved.map(recordKey)], names.map(addressIndex));
  while (next.keys.length + next.indexes.length > 0) {
    const found = await readRecords(table, next);
    stored = stored.concat(found.records);
    next = leadsFrom(found.records, [...found.listed.values()].flat(), []);
  }
  return unsaved.length > 0 ? merged([...stored, ...unsaved]) : stored;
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
  return readGroupDeletions(table, groups);
}
