import type { Cause } from "#core/access/account";
import { namesToWatch } from "#core/access/kept-out";
import { policyDigest } from "#core/access/policy";
import { rosterRecords } from "#core/access/unchanged-rows";
import type { Config } from "#core/environment/config";
import { loginsOf, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { borrowedNames } from "#core/people/indexes";
import type { People, Person } from "#core/people/people";
import { readKnownRows, releaseRows } from "#lib/stores/known-rows";
import type { Queues } from "#lib/stores/queues";
import { addToIndexes, saveFacts } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";
import { sendTimers, timersFor } from "#lib/stores/timers";
import { notePolicy, watch } from "#lib/stores/watch-list";
import { type Concern, workFor } from "./concerned-work.ts";
import { peopleIn, readRelated } from "./load-people.ts";

export interface News {
  record: SourceRecord;
  cause: Cause;
  /** Look on every cluster, even where neither the facts nor the ledger suggest an account. */
  everywhere: boolean;
  /** It is one row of a roster. */
  bulk?: boolean;
}

export interface Learnt {
  /** The keys of records that were too full to take everything. */
  full: string[];
  people: People;
  /** The records that those people were made of. */
  records: SourceRecord[];
}

/**
 * Stores facts and queues the accounts that they may change. Facts that were already known are
 * queued again, since the first attempt may have crashed between the two.
 */
export async function learn(config: Config, table: Table, queues: Queues, news: News[]): Promise<Learnt> {
  await notePolicy(table, policyDigest(config));
  const saved = await saveFacts(
    table,
    news.map(({ record }) => record),
  );
  const full = saved.filter(({ isFull }) => isFull).map(({ record }) => recordKey(record));
  return {
    full,
    ...(await queueConcerned(
      config,
      table,
      queues,
      news,
      saved.map(({ record }) => record),
    )),
  };
}

async function queueConcerned(
  config: Config,
  table: Table,
  queues: Queues,
  news: News[],
  known?: SourceRecord[],
): Promise<Omit<Learnt, "full">> {
  // Read after writing: of two functions that write one person's records at once, one sees both.
  const records = news.map(({ record }) => record);
  const names = records.flatMap(loginsOf);
  const now = Date.now();
  const related = await readRelated(table, config, { names, records: records.map(recordKey), known });
  const people = await peopleIn(table, config, related, now);

  const concerns = concernsOf(people, news);
  const [setAside, work] = await Promise.all([
    readKnownRows(
      table,
      concerns.flatMap(({ person }) => rosterRecords(config, person)),
    ),
    workFor(config, table, concerns),
  ]);
  if (setAside.length > 0) {
    // A row that was skipped may be newer than this news, so nothing is decided without it.
    await releaseRows(table, setAside);
    return queueConcerned(config, table, queues, news);
  }
  await Promise.all([
    watch(table, namesToWatch(config, people)),
    addToIndexes(table, people.all.flatMap(borrowedNames)),
  ]);
  await queues.sendWork(work);
  await sendTimers(
    queues,
    timersFor(
      config,
      concerns.map(({ person }) => person),
      now,
    ),
  );
  return { people, records: related.records };
}

/** Oldest cause first. A fact about one person can move a login to another, or route a leave to them. */
function concernsOf(people: People, news: News[]): Concern[] {
  const concerns = new Map<Person, Concern>();
  for (const { record, cause, everywhere, bulk } of news.toSorted((a, b) => a.cause.at - b.cause.at)) {
    const named = peopleNamedBy(record, people);
    for (const person of [...named, ...named.flatMap(people.near)]) {
      const earlier = concerns.get(person);
      concerns.set(person, {
        person,
        cause,
        everywhere: everywhere || earlier?.everywhere,
        bulk: bulk && (!earlier || earlier.bulk),
      });
    }
  }
  return [...concerns.values()].sort((a, b) => a.cause.at - b.cause.at);
}

function peopleNamedBy(record: SourceRecord, people: People): Person[] {
  const linkedTo = ofKind(record.facts, "link").flatMap(({ person }) => people.byRecord(person) ?? []);
  const { login } = record;
  if (login !== undefined)
    return [...linkedTo, ...people.byName(login).filter(({ logins }) => logins.includes(login))];
  return [...linkedTo, people.byRecord(recordKey(record)) ?? []].flat();
}
