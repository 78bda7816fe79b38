import { namesToWatch, touchesPolicy } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { recordKey } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { isAbsent, standing } from "#core/facts/standing";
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

/** The ids in a source that have not left, and that no complete roster has already missed. */
export async function presentIds(table: Table, source: string, now: number): Promise<string[]> {
  const ids: string[] = [];
  for await (const { records } of recordPages(table, { prefix: recordKey({ source, id: "" }) })) {
    for (const { id, facts } of records) {
      const line = timeline(facts, now);
      if (id && standing(line, now).block?.reason !== "left" && !isAbsent(line)) ids.push(id);
    }
  }
  return ids.sort();
}
