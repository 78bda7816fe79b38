import { type KnownId, knownIds } from "#core/access/absences";
import { namesToWatch } from "#core/access/kept-out";
import { touchesPolicy } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { recordKey } from "#core/facts/facts";
import { recordPages } from "#lib/stores/records";
import type { Key, Table } from "#lib/stores/table";
import { loadPeople } from "./load-people.ts";

/** Reads every record, a page at a time, for the names that a policy gives a role. */
export async function* roleHolders(
  table: Table,
  config: Config,
  now: number,
  after?: Key,
): AsyncGenerator<{ names: string[]; cursor?: Key }> {
  for await (const page of recordPages(table, { after })) {
    const records = page.records.filter(({ facts }) => touchesPolicy(config, facts)).map(recordKey);
    yield {
      names: namesToWatch(config, await loadPeople(table, config, { records }, now)),
      cursor: page.cursor,
    };
  }
}

/** The ids that a complete roster of a source is compared with. */
export async function readKnownIds(table: Table, source: string, now: number): Promise<KnownId[]> {
  const pages: KnownId[][] = [];
  for await (const { records } of recordPages(table, { prefix: recordKey({ source, id: "" }) }))
    pages.push(knownIds(records, now));
  return pages.flat();
}
