import type { LedgerEntry } from "#core/access/account";
import { nameKey } from "#core/access/account-names";
import { digest } from "#core/environment/names";
import { groupBy, mapLimited } from "#lib/general/collections";
import type { Key, Table } from "./table.ts";

interface Place {
  cluster: string;
  username: string;
}

// A username can be longer than a sort key.
const entryKey = ({ cluster, username }: Place): Key => ({
  pk: "account",
  sk: `${digest(nameKey(username))}#${cluster}`,
});

export async function readEntries(table: Table, places: Place[]): Promise<LedgerEntry[]> {
  return (await table.getMany<LedgerEntry>(places.map(entryKey))).map((item) => item.data);
}

/** The whole ledger, or one username's entries on every cluster. */
export async function readLedger(table: Table, username?: string): Promise<LedgerEntry[]> {
  const items = await table.query<LedgerEntry>("account", {
    prefix: username && `${digest(nameKey(username))}#`,
  });
  return items.map((item) => item.data);
}

/** The entries of these usernames on every cluster, by `nameKey`. */
export async function entriesNamed(
  table: Table,
  usernames: string[],
  clusters: string[],
): Promise<Map<string, LedgerEntry[]>> {
  return groupBy(await readNamed(table, usernames, clusters), (entry) => nameKey(entry.username));
}

/** By the cheapest way: the whole ledger for a large load, every key for a few clusters, or a query for each name. */
async function readNamed(table: Table, usernames: string[], clusters: string[]): Promise<LedgerEntry[]> {
  if (usernames.length > 500) return readLedger(table);
  if (clusters.length <= 5) {
    return readEntries(
      table,
      usernames.flatMap((username) => clusters.map((cluster) => ({ cluster, username }))),
    );
  }
  return (await mapLimited(usernames, 16, (username) => readLedger(table, username))).flat();
}

export async function writeEntry(table: Table, entry: LedgerEntry): Promise<void> {
  await table.put(entryKey(entry), entry);
}

export async function deleteEntry(table: Table, place: Place): Promise<void> {
  await table.delete(entryKey(place));
}
