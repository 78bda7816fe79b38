import { isRepeat, type KnownRow, othersUntil, type Row, rulesDigest } from "#core/access/unchanged-rows";
import { recordKey } from "#core/facts/facts";
import type { Learnt } from "#lib/flows/learn";
import { peopleIn, readRelated } from "#lib/flows/load-people";
import { groupBy } from "#lib/general/collections";
import { config } from "#lib/lambda/runtime";
import { changeShards, hasRoom, moveToRecords, releaseRows, shardName } from "#lib/stores/known-rows";
import type { Table } from "#lib/stores/table";

/** With fewer rows than this, reading and writing their shard costs more than applying them. */
const FEWEST_IN_SHARD = 4;

/** The rows of a roster that came together with others of their shard. */
export function skippable(rows: Row[]): Row[] {
  const byShard = groupBy(
    rows.filter(({ statement }) => statement.bulk),
    ({ statement }) => shardName(statement),
  );
  return [...byShard.values()].filter((some) => some.length >= FEWEST_IN_SHARD).flat();
}

/** Sets aside the rows that only repeat the last roster, and returns them. */
export async function skipUnchanged(table: Table, rows: Row[]): Promise<Set<Row>> {
  const rules = rulesDigest(config);
  const skipped = new Set<Row>();
  const unwritten = await changeShards(table, rows, async (shard, its) => {
    for (const row of its) {
      const key = recordKey(row.statement);
      const last = shard.get(key);
      if (last && isRepeat(row, last, rules)) {
        shard.set(key, { ...last, ...row });
        skipped.add(row);
      } else skipped.delete(row);
    }
    const changed = its.filter((row) => !skipped.has(row)).map(({ statement }) => statement);
    return (await moveToRecords(table, shard, changed)) || changed.length < its.length;
  });
  for (const row of unwritten) skipped.delete(row);
  return skipped;
}

/** Notes rows that have been applied, so that their repeats can be skipped. */
export async function rememberRows(table: Table, rows: Row[], { people, records }: Learnt): Promise<void> {
  const rules = rulesDigest(config);
  const known = rows.flatMap((row): KnownRow[] => {
    const until = othersUntil(config, people, row);
    return until === undefined ? [] : [{ ...row, othersUntil: until, rules }];
  });
  await changeShards(table, known, (shard, its) => {
    const fresh = its.filter(({ statement }) => !shard.has(recordKey(statement)));
    for (const row of fresh) shard.set(recordKey(row.statement), row);
    return fresh.length > 0 && hasRoom(shard);
  });
  // Read after writing: news that came in the meantime either shows here, or finds the row and releases it.
  const related = await readRelated(table, config, {
    records: known.map(({ statement }) => recordKey(statement)),
  });
  const before = new Set(records.map((record) => JSON.stringify(record)));
  if (related.records.every((record) => before.has(JSON.stringify(record)))) return;
  const since = await peopleIn(table, config, related, Date.now());
  await releaseRows(
    table,
    known.filter((row) => othersUntil(config, since, row) !== row.othersUntil),
  );
}
