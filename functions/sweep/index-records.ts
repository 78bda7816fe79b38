import type { Config } from "#core/environment/config";
import { loginsOf, recordKey, type SourceRecord } from "#core/facts/facts";
import { OPERATOR } from "#core/facts/statement";
import { addressIndex, borrowedNames, endsSomething } from "#core/people/indexes";
import { loadPeople } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import { writeHeardUnlessKnown } from "#lib/stores/heard";
import { addToIndexes, indexRecord, recordPages } from "#lib/stores/records";
import { readState, writeState } from "#lib/stores/state";
import type { Table } from "#lib/stores/table";

/**
 * A stored record may be indexed by its logins alone, with no note of when its source last sent an event.
 * This adds the rest, once: over several sweeps if need be.
 */
export async function indexRecords(config: Config, table: Table, deadline: number): Promise<void> {
  const state = await readState(table, "filing");
  if (state && !state.cursor) return;
  const heard = new Map(state?.heard);
  for await (const { records, cursor } of recordPages(table, { after: state?.cursor })) {
    await mapLimited(records, 16, (record) => indexRecord(table, record, loginsOf(record).map(addressIndex)));
    const ending = records.filter(({ facts }) => endsSomething(facts)).map(recordKey);
    const people = await loadPeople(table, config, { records: ending }, Date.now());
    await addToIndexes(table, people.all.flatMap(borrowedNames));
    for (const record of records.filter(({ source }) => source !== OPERATOR)) {
      heard.set(record.source, Math.max(heard.get(record.source) ?? 0, lastReceipt(record)));
    }
    if (!cursor) await mapLimited([...heard], 16, ([source, at]) => writeHeardUnlessKnown(table, source, at));
    await writeState(table, "filing", { cursor, heard: cursor ? [...heard] : [] });
    if (Date.now() > deadline) return;
  }
}

const lastReceipt = ({ facts }: SourceRecord): number =>
  Math.max(0, ...facts.filter(({ kind }) => kind !== "link").map(({ receivedAt }) => receivedAt));
