import type { Cause } from "#core/access/account";
import type { Config } from "#core/environment/config";
import { recordKey, type SourceRecord } from "#core/facts/facts";
import type { People } from "#core/people/people";
import type { Queues } from "#lib/stores/queues";
import { loadPeople, namesToWatch, notePolicy, saveFacts, watch } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";
import { type Concern, workFor } from "./concerned-work.ts";

export interface News {
  record: SourceRecord;
  cause: Cause;
  /** Look on every cluster, even where neither the facts nor the ledger suggest an account. */
  everywhere: boolean;
}

/**
 * Stores facts and queues the accounts that they may change. Facts that were already known are
 * queued again, since the first attempt may have crashed between the two.
 * Returns the keys of records that were too full to take everything.
 */
export async function learn(config: Config, table: Table, queues: Queues, news: News[]): Promise<string[]> {
  if (news.length === 0) return [];
  const records = news.map(({ record }) => record);
  await notePolicy(table, config);
  const full = await saveFacts(table, records);
  // Read after writing: of two functions that write one person's records at once, one sees both.
  const names = records.flatMap((record) => record.login ?? []);
  const people = await loadPeople(table, config, { names, records: records.map(recordKey) }, Date.now());

  const [work] = await Promise.all([
    workFor(config, table, concernsOf(people, news)),
    watch(table, namesToWatch(config, people)),
  ]);
  await queues.sendWork(work);
  return full;
}

function concernsOf(people: People, news: News[]): Concern[] {
  const byLogin = new Map<string, Omit<News, "record">>();
  for (const { record, cause, everywhere } of news.toSorted((a, b) => a.cause.at - b.cause.at)) {
    for (const login of record.login ? [record.login] : (people.byRecord(recordKey(record))?.logins ?? [])) {
      byLogin.set(login, { cause, everywhere: everywhere || Boolean(byLogin.get(login)?.everywhere) });
    }
  }
  const oldestFirst = [...byLogin].sort(([, a], [, b]) => a.cause.at - b.cause.at);
  // A fact about one person can move a login to or from another.
  return oldestFirst.flatMap(([login, about]) =>
    people
      .byName(login)
      .filter((person) => person.logins.includes(login))
      .map((person) => ({ person, ...about })),
  );
}
