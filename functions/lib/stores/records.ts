import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import { groupName } from "#core/facts/canonical";
import { emptyRecord, type Fact, groupKey, recordKey, type SourceRecord } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import type { Group, GroupDeletion } from "#core/facts/statement";
import { indexesOf } from "#core/people/indexes";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import { dataOf, ItemKind } from "./item-kind.ts";
import { groupDeletionSchema, recordSchema } from "./record-schema.ts";
import type { Item, Key, Table } from "./table.ts";

const RECORD = new ItemKind(recordSchema, (key: string) => ({ pk: `record#${key}`, sk: "-" }));
/** The keys of the records that have something in common. */
const INDEX = new ItemKind(z.array(z.string()), (index: string) => ({ pk: index, sk: "-" }));
/** A deletion is stored under the group's id, and under its name for those whom a source gave it by name alone. */
const DELETED_GROUP = new ItemKind(
  groupDeletionSchema,
  ({ source, group }: { source: string; group: Group }) => ({
    pk:
      group.id === undefined
        ? `group#/name/${groupName(group.name ?? "")}`
        : `group#${recordKey({ source, id: groupKey(group) })}`,
    sk: "-",
  }),
);

// Well under DynamoDB's 400 KB, so that a full record still has room for a leave.
const RECORD_BYTES = 300_000;
const WRITES_AT_ONCE = 8;
const VITAL: Fact["kind"][] = ["status", "schedule", "revoke", "absent", "listed", "link"];

export interface Saved {
  /** As it is stored now. */
  record: SourceRecord;
  /** It was too full for all but status facts. */
  isFull: boolean;
}

/** Merges facts into their records. */
export async function saveFacts(table: Table, additions: SourceRecord[]): Promise<Saved[]> {
  const groups = groupBy(additions, recordKey);
  const items = await RECORD.getMany(table, [...groups.keys()]);
  const stored = new Map(items.map((item) => [recordKey(item.data), item]));
  return mapLimited([...groups], WRITES_AT_ONCE, ([key, same]) => {
    const record = { ...emptyRecord(same[0] as SourceRecord), facts: same.flatMap((one) => one.facts) };
    return saveRecord(table, record, stored.get(key));
  });
}

async function saveRecord(table: Table, added: SourceRecord, read?: Item<SourceRecord>): Promise<Saved> {
  const key = recordKey(added);
  let stored = read;
  for (let attempt = 1; attempt <= 10; attempt++) {
    const known = stored?.data.facts ?? [];
    const all = mergeFacts(known, added.facts);
    const fits = Buffer.byteLength(JSON.stringify(all)) <= RECORD_BYTES;
    const facts = fits
      ? all
      : mergeFacts(
          known,
          added.facts.filter((fact) => VITAL.includes(fact.kind)),
        );
    const record = { ...added, facts };
    // The indexes come first: one that points to no record is harmless, but a record in none is lost.
    await indexRecord(table, record, stored ? indexesOf(stored.data) : []);
    if (facts === known || (await RECORD.put(table, key, record, stored?.rev ?? null)))
      return { record, isFull: !fits };
    await pause(Math.random() * 10 * attempt);
    stored = await RECORD.get(table, key);
  }
  throw new Error(`The record ${key} kept changing while it was being written.`);
}

/** Lists a record in each of its indexes but those that `have` it. */
export async function indexRecord(table: Table, record: SourceRecord, have: string[]): Promise<void> {
  const missing = indexesOf(record).filter((index) => !have.includes(index));
  await Promise.all(missing.map((index) => table.addMember(INDEX.key(index), recordKey(record))));
}

/** Lists records in indexes, where they are not listed yet. */
export async function addToIndexes(table: Table, entries: { index: string; key: string }[]): Promise<void> {
  if (entries.length === 0) return;
  const { listed } = await readRecords(table, { indexes: unique(entries.map(({ index }) => index)) });
  const missing = entries.filter(({ index, key }) => !listed.get(index)?.includes(key));
  await mapLimited(missing, 16, ({ index, key }) => table.addMember(INDEX.key(index), key));
}

/** Some records, and the keys that some indexes list, in one round of calls. */
export async function readRecords(
  table: Table,
  { keys = [], indexes = [] }: { keys?: string[]; indexes?: string[] },
): Promise<{ records: SourceRecord[]; listed: Map<string, string[]> }> {
  const items = await table.getMany([...keys.map(RECORD.key), ...indexes.map(INDEX.key)]);
  const isRecord = ({ pk }: Key): boolean => pk.startsWith(RECORD.key("").pk);
  const lists = table.validate(
    items.filter((item) => !isRecord(item)),
    INDEX.schema,
  );
  return {
    records: dataOf(table.validate(items.filter(isRecord), RECORD.schema)),
    listed: new Map(lists.map(({ pk, data }) => [pk, data])),
  };
}

/** Every record whose key has a prefix, a page at a time, each with the cursor that resumes after it. */
export async function* recordPages(
  table: Table,
  { prefix = "", after }: { prefix?: string; after?: Key },
): AsyncGenerator<{ records: SourceRecord[]; cursor?: Key }> {
  for await (const { items, cursor } of table.scan(RECORD.key(prefix).pk, after)) {
    yield { records: dataOf(table.validate(items, RECORD.schema)), cursor };
  }
}

export async function saveGroupDeletion(table: Table, { source, group, time }: GroupDeletion): Promise<void> {
  await DELETED_GROUP.put(table, { source, group }, { source, group });
  const { name } = group;
  if (name !== undefined)
    await DELETED_GROUP.put(table, { source, group: { name } }, { source, group, time });
}

/** Those of some groups that were deleted. */
export async function readGroupDeletions(
  table: Table,
  groups: { source: string; group: Group }[],
): Promise<GroupDeletion[]> {
  return dataOf(await DELETED_GROUP.getMany(table, groups));
}
