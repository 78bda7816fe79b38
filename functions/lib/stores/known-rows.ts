import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import { type KnownRow, shardOf } from "#core/access/unchanged-rows";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import { groupBy, mapLimited } from "#lib/general/collections";
import { ItemKind } from "./item-kind.ts";
import { saveFacts } from "./records.ts";
import type { Item, Table } from "./table.ts";

const rowSchema: z.ZodType<KnownRow> = z.object({
  statement: z.object({ source: z.string(), id: z.string(), type: z.string() }),
  receivedAt: z.number(),
  othersUntil: z.number(),
  rules: z.string(),
});

const SHARD = new ItemKind(z.array(rowSchema), (name: string) => ({ pk: `rows#${name}`, sk: "-" }));

/** Under DynamoDB's 400 KB, with room for every row's times to grow. */
const SHARD_BYTES = 300_000;

type Subject = Pick<Statement, "source" | "id">;

/** A shard's rows, by record key. */
export type Shard = Map<string, KnownRow>;

const nameForKey = (key: string): string => `${key.slice(0, key.indexOf("/"))}/${shardOf(key)}`;

export const shardName = (subject: Subject): string => nameForKey(recordKey(subject));

/** A shard that cannot be read counts as empty, so that its rows are applied in full. */
async function readShards(table: Table, names: string[]): Promise<Map<string, Item<KnownRow[]>>> {
  const items = await SHARD.getMany(
    table.skipping(() => undefined),
    names,
  );
  return new Map(items.map((item) => [item.pk, item]));
}

const rowsIn = (items: Iterable<Item<KnownRow[]>>): Shard =>
  new Map([...items].flatMap(({ data }) => data.map((row) => [recordKey(row.statement), row])));

export async function readKnownRows(table: Table, keys: string[]): Promise<KnownRow[]> {
  const rows = rowsIn((await readShards(table, keys.map(nameForKey))).values());
  return keys.flatMap((key) => rows.get(key) ?? []);
}

export const hasRoom = (shard: Shard): boolean =>
  Buffer.byteLength(JSON.stringify([...shard.values()])) <= SHARD_BYTES;

/**
 * Lets `change` edit each shard that some rows belong to, again if another function got there first. It returns
 * whether it changed anything. Resolves to the rows whose shards could not be written.
 */
export async function changeShards<Some extends { statement: Subject }>(
  table: Table,
  rows: Some[],
  change: (shard: Shard, its: Some[]) => boolean | Promise<boolean>,
): Promise<Some[]> {
  let left = [...groupBy(rows, ({ statement }) => shardName(statement))];
  for (let attempt = 0; attempt < 8 && left.length > 0; attempt++) {
    if (attempt > 0) await pause(Math.random() * 10 * attempt);
    const items = await readShards(
      table,
      left.map(([name]) => name),
    );
    const done = await mapLimited(left, 4, async ([name, its]) => {
      const item = items.get(SHARD.key(name).pk);
      const shard = rowsIn(item ? [item] : []);
      return !(await change(shard, its)) || SHARD.put(table, name, [...shard.values()], item?.rev ?? null);
    });
    left = left.filter((_, n) => !done[n]);
  }
  return left.flatMap(([, its]) => its);
}

/** Moves rows from a shard into their records. The records come first, so that a crash loses nothing. */
export async function moveToRecords(table: Table, shard: Shard, subjects: Subject[]): Promise<boolean> {
  const rows = subjects.flatMap((subject) => shard.get(recordKey(subject)) ?? []);
  await saveFacts(
    table,
    rows.map(({ statement, receivedAt }) => ({
      ...emptyRecord(statement),
      facts: factsOf(statement, receivedAt),
    })),
  );
  for (const { statement } of rows) shard.delete(recordKey(statement));
  return rows.length > 0;
}

/** Brings the records of these rows up to date. Their next rows are then applied in full. */
export async function releaseRows(table: Table, rows: { statement: Subject }[]): Promise<void> {
  const [stuck] = await changeShards(table, rows, (shard, its) =>
    moveToRecords(
      table,
      shard,
      its.map(({ statement }) => statement),
    ),
  );
  if (stuck)
    throw new Error(`The rows of ${shardName(stuck.statement)} kept changing while they were written.`);
}
