import * as z from "zod";
import { type AccountKey, causeSchema, holdingSchema, type LedgerEntry } from "#core/access/account";
import { nameKey, storedNameKeys } from "#core/access/account-names";
import { digest } from "#core/environment/names";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import { accountKeySchema, ListedKind } from "./item-kind.ts";
import { checkedIn, withRules } from "./rules-version.ts";
import type { Item, Table } from "./table.ts";

const accessSchema = z.array(z.string());

const entrySchema: z.ZodType<LedgerEntry> = accountKeySchema.extend({
  id: z.number().optional(),
  access: accessSchema,
  holding: holdingSchema,
  rules: z.number().optional(),
  issuedAt: z.number().optional(),
  intent: z
    .object({
      action: z.enum(["created", "changed", "adopted", "password-reset"]),
      token: z.string(),
      at: z.number(),
      why: z.string(),
      cause: causeSchema,
      before: accessSchema.optional(),
      refusals: z.number().optional(),
    })
    .optional(),
  stuckAt: z.string().optional(),
  removalAudited: z.literal(true).optional(),
});

// A username can be longer than a sort key.
const keyPrefixesOf = (username: string): string[] =>
  storedNameKeys(username).map((key) => `${digest(key)}#`);

/** The key under which an account's entry is written, and then any under which 0.2.0 may have left it. */
const sortKeysOf = ({ cluster, username }: AccountKey): string[] =>
  keyPrefixesOf(username).map((prefix) => prefix + cluster);

const ENTRY = new ListedKind(entrySchema, {
  pk: "account",
  sk: (key: string) => key,
});

/** An account that has an entry under both keys keeps only the newer in view. */
function current(items: Item<LedgerEntry>[]): LedgerEntry[] {
  const keys = new Set(items.map(({ sk }) => sk));
  const isOutdated = ({ sk, data }: Item<LedgerEntry>): boolean => {
    const [newer = sk] = sortKeysOf(data);
    return newer !== sk && keys.has(newer);
  };
  return checkedIn(items.filter((item) => !isOutdated(item)));
}

export const readEntries = async (table: Table, accounts: AccountKey[]): Promise<LedgerEntry[]> =>
  current(await ENTRY.getMany(table, unique(accounts.flatMap(sortKeysOf))));

/** The whole ledger, or one username's entries on every cluster. */
export async function readLedger(table: Table, username?: string): Promise<LedgerEntry[]> {
  const prefixes = username ? keyPrefixesOf(username) : [""];
  return current((await Promise.all(prefixes.map((prefix) => ENTRY.list(table, { prefix })))).flat());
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
  const [key = "", ...earlier] = sortKeysOf(entry);
  await ENTRY.putBatched(table, key, withRules(entry));
  for (const outdated of earlier) await ENTRY.deleteBatched(table, outdated);
}

export async function deleteEntry(table: Table, account: AccountKey): Promise<void> {
  for (const key of sortKeysOf(account).reverse()) await ENTRY.deleteBatched(table, key);
}
