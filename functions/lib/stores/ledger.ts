import * as z from "zod";
import { type AccountKey, causeSchema, holdingSchema, type LedgerEntry } from "#core/access/account";
import { nameKey } from "#core/access/account-names";
import { digest } from "#core/environment/names";
import { groupBy, mapLimited } from "#lib/general/collections";
import { accountKeySchema, dataOf, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const accessSchema = z.array(z.string());

const entrySchema: z.ZodType<LedgerEntry> = accountKeySchema.extend({
  id: z.number().optional(),
  access: accessSchema,
  holding: holdingSchema,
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
const keyPrefixOf = (username: string): string => `${digest(nameKey(username))}#`;

const ENTRY = new ListedKind(entrySchema, {
  pk: "account",
  sk: ({ cluster, username }: AccountKey) => keyPrefixOf(username) + cluster,
});

export const readEntries = async (table: Table, accounts: AccountKey[]): Promise<LedgerEntry[]> =>
  dataOf(await ENTRY.getMany(table, accounts));

/** The whole ledger, or one username's entries on every cluster. */
export const readLedger = async (table: Table, username?: string): Promise<LedgerEntry[]> =>
  dataOf(await ENTRY.list(table, { prefix: username && keyPrefixOf(username) }));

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
  await ENTRY.put(table, entry, entry);
}

export async function deleteEntry(table: Table, account: AccountKey): Promise<void> {
  await ENTRY.delete(table, account);
}
