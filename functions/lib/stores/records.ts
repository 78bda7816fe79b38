import { setTimeout as pause } from "node:timers/promises";
import { namesGroup, needsWatch, policyDigest, touchesPolicy } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import {
  emptyRecord,
  type Fact,
  groupKey,
  loginsOf,
  mergeFacts,
  recordKey,
  type SourceRecord,
} from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { standing } from "#core/facts/standing";
import type { GroupDeletion } from "#core/facts/statement";
import { groupsNamed } from "#core/facts/traits";
import { type DeletedGroups, fileName, isAbsent, type People, resolvePeople } from "#core/people/people";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import type { Item, Key, Table } from "./table.ts";

const recordItem = (key: string): Key => ({ pk: `record#${key}`, sk: "-" });
/** The keys of all records that ever had a login filed under this name. */
const nameItem = (name: string): Key => ({ pk: `name#${name}`, sk: "-" });
const groupItem = (source: string, id: string): Key => ({
  pk: `group#${recordKey({ source, id })}`,
  sk: "-",
});
/** A name that holds a role, or may come to by a date. These spare the sweep from reading everyone. */
const watchItem = (name: string): Key => ({ pk: "watch", sk: name });

// Well under DynamoDB's 400 KB, so that a full record still has room for a leave.
const RECORD_BYTES = 300_000;
const VITAL: Fact["kind"][] = ["status", "schedule", "revoke", "absent"];

/** Merges facts into their records. Returns the keys of any that were too full for all but status facts. */
export async function saveFacts(table: Table, additions: SourceRecord[]): Promise<string[]> {
  const groups = groupBy(additions, recordKey);
  const items = await table.getMany<SourceRecord>([...groups.keys()].map(recordItem));
  const stored = new Map(items.map((item) => [recordKey(item.data), item]));
  const full = await mapLimited([...groups], 16, async ([key, same]) => {
    const record = { ...emptyRecord(same[0] as SourceRecord), facts: same.flatMap((one) => one.facts) };
    return (await saveRecord(table, record, stored.get(key))) ? [] : [key];
  });
  return full.flat();
}

async function saveRecord(table: Table, added: SourceRecord, read?: Item<SourceRecord>): Promise<boolean> {
  const key = recordKey(added);
  let stored = read;
  for (let attempt = 1; attempt <= 10; attempt++) {
    const known = stored?.data.facts ?? [];
    let facts = mergeFacts(known, added.facts);
    const fits = Buffer.byteLength(JSON.stringify(facts)) <= RECORD_BYTES;
    if (!fits)
      facts = mergeFacts(
        known,
        added.facts.filter((fact) => VITAL.includes(fact.kind)),
      );
    // The names come first: one that points to no record is harmless, but a record with none is lost.
    const record = { ...added, facts };
    const filed = stored ? loginsOf(stored.data).map(fileName) : [];
    const names = unique(loginsOf(record).map(fileName)).filter((name) => !filed.includes(name));
    await Promise.all(names.map((name) => table.addMember(nameItem(name), key)));
    if (facts === known || (await table.put(recordItem(key), record, stored?.rev ?? null))) return fits;
    await pause(Math.random() * 10 * attempt);
    stored = await table.get<SourceRecord>(recordItem(key));
  }
  throw new Error(`The record ${key} kept changing while it was being written.`);
}

export async function saveGroupDeletion(table: Table, { source, group }: GroupDeletion): Promise<void> {
  await table.put(groupItem(source, groupKey(group)), { source, group });
}

/** The people behind some logins, usernames and record keys, with everyone who shares a name with them. */
export async function loadPeople(
  table: Table,
  config: Config,
  seeds: { names?: string[]; records?: string[] },
  now: number,
): Promise<People> {
  const asked = new Set<string>();
  const records: SourceRecord[] = [];
  let keys = [...(seeds.names ?? []).map(fileName).map(nameItem), ...(seeds.records ?? []).map(recordItem)];
  while (keys.length > 0) {
    for (const key of keys) asked.add(key.pk);
    const items = await table.getMany<SourceRecord | string[]>(keys);
    keys = items
      .flatMap(({ data }) =>
        Array.isArray(data) ? data.map(recordItem) : loginsOf(data).map(fileName).map(nameItem),
      )
      .filter((key) => !asked.has(key.pk));
    for (const { data } of items) if (!Array.isArray(data)) records.push(data);
  }
  return resolvePeople(records, now, await deletedGroups(table, config, records));
}

async function deletedGroups(table: Table, config: Config, records: SourceRecord[]): Promise<DeletedGroups> {
  const keys = records.flatMap(({ source, facts }) =>
    facts
      .flatMap(groupsNamed)
      .filter((group) => group.id !== undefined && namesGroup(config, group))
      .map((group) => groupItem(source, groupKey(group))),
  );
  const bySource = groupBy(await table.getMany<GroupDeletion>(keys), (item) => item.data.source);
  return new Map(
    [...bySource].map(([source, items]) => [source, new Set(items.map(({ data }) => groupKey(data.group)))]),
  );
}

/** The names, among these people, that the sweep must keep looking at. */
export const namesToWatch = (config: Config, people: People): string[] =>
  unique(
    people.all.flatMap((person) =>
      person.login && needsWatch(config, person) ? fileName(person.login) : [],
    ),
  );

export async function watch(table: Table, names: string[]): Promise<void> {
  await mapLimited(names, 16, (name) => table.put(watchItem(name), {}));
}

// Names are lower case, so this is none of them.
const POLICY = "POLICY#";
const noted = new WeakSet<Config>();

/** Notes, once for each start of a function, the policy by which it chooses the names to watch. */
export async function notePolicy(table: Table, config: Config): Promise<void> {
  if (noted.has(config)) return;
  await table.put(watchItem(POLICY + policyDigest(config)), {});
  noted.add(config);
}

/** The notes of other policies, which may have passed over someone whom this one gives a role. */
export async function otherPolicies(table: Table, config: Config): Promise<Item<unknown>[]> {
  const notes = await table.query("watch", { prefix: POLICY });
  return notes.filter(({ sk }) => sk !== POLICY + policyDigest(config));
}

export const watched = async (table: Table): Promise<Item<unknown>[]> =>
  (await table.query("watch")).filter(({ sk }) => !sk.startsWith(POLICY));

/** Reads every record, a page at a time, for the names that a policy gives a role. */
export async function* roleHolders(
  table: Table,
  config: Config,
  now: number,
  after?: Key,
): AsyncGenerator<{ names: string[]; cursor?: Key }> {
  for await (const { items, cursor } of table.scan<SourceRecord>("record#", after)) {
    const records = items
      .filter(({ data }) => touchesPolicy(config, data.facts))
      .map(({ data }) => recordKey(data));
    yield { names: namesToWatch(config, await loadPeople(table, config, { records }, now)), cursor };
  }
}

/** The ids in a source that have not left, and that no complete roster has already missed. */
export async function presentIds(table: Table, source: string, now: number): Promise<string[]> {
  const ids: string[] = [];
  for await (const { items } of table.scan<SourceRecord>(recordItem(recordKey({ source, id: "" })).pk)) {
    for (const { data } of items) {
      const line = timeline(data.facts, now);
      if (data.id && standing(line, now).block?.reason !== "left" && !isAbsent(line)) ids.push(data.id);
    }
  }
  return ids.sort();
}
