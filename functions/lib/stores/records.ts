import { setTimeout as pause } from "node:timers/promises";
import { emptyRecord, type Fact, groupKey, recordKey, type SourceRecord } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import type { Group, GroupDeletion } from "#core/facts/statement";
import { filesOf } from "#core/people/filing";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import type { Item, Key, Table } from "./table.ts";

const recordItem = (key: string): Key => ({ pk: `record#${key}`, sk: "-" });
const fileItem = (file: string): Key => ({ pk: file, sk: "-" });
const groupItem = (source: string, group: Group): Key => ({
  pk: `group#${recordKey({ source, id: groupKey(group) })}`,
  sk: "-",
});

// Well under DynamoDB's 400 KB, so that a full record still has room for a leave.
const RECORD_BYTES = 300_000;
const VITAL: Fact["kind"][] = ["status", "schedule", "revoke", "absent", "link"];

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
    const all = mergeFacts(known, added.facts);
    const fits = Buffer.byteLength(JSON.stringify(all)) <= RECORD_BYTES;
    const facts = fits
      ? all
      : mergeFacts(
          known,
          added.facts.filter((fact) => VITAL.includes(fact.kind)),
        );
    const record = { ...added, facts };
    // The files come first: one that points to no record is harmless, but a record in none is lost.
    await fileRecord(table, record, stored ? filesOf(stored.data) : []);
    if (facts === known || (await table.put(recordItem(key), record, stored?.rev ?? null))) return fits;
    await pause(Math.random() * 10 * attempt);
    stored = await table.get<SourceRecord>(recordItem(key));
  }
  throw new Error(`The record ${key} kept changing while it was being written.`);
}

/** Lists a record in each of its files but those that `have` it. */
export async function fileRecord(table: Table, record: SourceRecord, have: string[]): Promise<void> {
  const missing = filesOf(record).filter((file) => !have.includes(file));
  await Promise.all(missing.map((file) => table.addMember(fileItem(file), recordKey(record))));
}

/** Lists records in files, where they are not listed yet. */
export async function addToFiles(table: Table, entries: { file: string; key: string }[]): Promise<void> {
  if (entries.length === 0) return;
  const { listed } = await readRecords(table, { files: unique(entries.map(({ file }) => file)) });
  const missing = entries.filter(({ file, key }) => !listed.get(file)?.includes(key));
  await mapLimited(missing, 16, ({ file, key }) => table.addMember(fileItem(file), key));
}

/** Some records, and the keys that some files list, in one round of calls. */
export async function readRecords(
  table: Table,
  { keys = [], files = [] }: { keys?: string[]; files?: string[] },
): Promise<{ records: SourceRecord[]; listed: Map<string, string[]> }> {
  const items = await table.getMany<SourceRecord | string[]>([
    ...keys.map(recordItem),
    ...files.map(fileItem),
  ]);
  return {
    records: items.flatMap(({ data }) => (Array.isArray(data) ? [] : [data])),
    listed: new Map(items.flatMap(({ pk, data }) => (Array.isArray(data) ? [[pk, data]] : []))),
  };
}

/** Every record whose key has a prefix, a page at a time, each with the cursor that resumes after it. */
export async function* recordPages(
  table: Table,
  { prefix = "", after }: { prefix?: string; after?: Key },
): AsyncGenerator<{ records: SourceRecord[]; cursor?: Key }> {
  for await (const { items, cursor } of table.scan<SourceRecord>(recordItem(prefix).pk, after)) {
    yield { records: items.map(({ data }) => data), cursor };
  }
}

export async function saveGroupDeletion(table: Table, { source, group }: GroupDeletion): Promise<void> {
  await table.put(groupItem(source, group), { source, group });
}

/** Those of some groups that were deleted. */
export async function readGroupDeletions(
  table: Table,
  groups: { source: string; group: Group }[],
): Promise<GroupDeletion[]> {
  const items = await table.getMany<GroupDeletion>(
    groups.map(({ source, group }) => groupItem(source, group)),
  );
  return items.map(({ data }) => data);
}
