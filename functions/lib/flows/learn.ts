import type { Cause } from "#core/access/account";
import { clustersConcerned, usernameOf } from "#core/access/policy";
import type { Work } from "#core/access/work";
import type { Config } from "#core/environment/config";
import { recordKey, type SourceRecord } from "#core/facts/facts";
import type { People } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { clustersHolding } from "#lib/stores/ledger";
import type { Queues } from "#lib/stores/queues";
import { loadPeople, namesToWatch, notePolicy, saveFacts, watch } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";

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

  const concerns = concernsOf(config, people, news);
  const [held] = await Promise.all([
    clustersHolding(table, [...concerns.keys()]),
    watch(table, namesToWatch(config, people)),
  ]);
  const work = [...concerns].flatMap(([username, { cause, clusters }]): Work[] =>
    unique([...clusters, ...(held.get(username) ?? [])])
      .filter((cluster) => Object.hasOwn(config.clusters, cluster))
      .map((cluster) => ({ cluster, username, cause })),
  );
  await queues.sendWork(work);
  return full;
}

function concernsOf(
  config: Config,
  people: People,
  news: News[],
): Map<string, { cause: Cause; clusters: string[] }> {
  const byLogin = new Map<string, Omit<News, "record">>();
  for (const { record, cause, everywhere } of news.toSorted((a, b) => a.cause.at - b.cause.at)) {
    for (const login of record.login ? [record.login] : (people.byRecord(recordKey(record))?.logins ?? [])) {
      byLogin.set(login, { cause, everywhere: everywhere || Boolean(byLogin.get(login)?.everywhere) });
    }
  }
  const concerns = new Map<string, { cause: Cause; clusters: string[] }>();
  for (const [login, { cause, everywhere }] of [...byLogin].sort(([, a], [, b]) => a.cause.at - b.cause.at)) {
    // A fact about one person can move a login to or from another.
    for (const person of people.byName(login).filter((one) => one.logins.includes(login))) {
      const clusters = everywhere ? Object.keys(config.clusters) : clustersConcerned(config, person);
      for (const username of person.logins.map((login) => usernameOf(config, login))) {
        concerns.set(username, {
          cause,
          clusters: unique([...(concerns.get(username)?.clusters ?? []), ...clusters]),
        });
      }
    }
  }
  return concerns;
}
