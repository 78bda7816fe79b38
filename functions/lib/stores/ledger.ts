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
export async function entriesNamed(table: Table, usernames: string[]): Promise<Map<string, LedgerEntry[]>> {
  // For a large load, one read of the whole ledger is cheaper than one for each name.
  const prefixes = usernames.length > 500 ? [undefined] : usernames;
  const entries = (await mapLimited(prefixes, 16, (username) => readLedger(table, username))).flat();
  return groupBy(entries, (entry) => nameKey(entry.username));
}

export async function writeEntry(table: Table, entry: LedgerEntry): Promise<void> {
  await table.put(entryKey(entry), entry);
}

export async function deleteEntry(table: Table, place: Place): Promise<void> {
  await table.delete(entryKey(place));
}
