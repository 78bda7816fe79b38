import { digest } from "#core/environment/names";
import type { Key, Table } from "./table.ts";

interface Place {
  cluster: string;
  username: string;
}

/** An account as it stood in the last review that was loaded. */
export interface ReviewedAccount extends Place {
  authMethod?: string;
  access: string[];
  login?: string;
  /** For an account of ours, the key of one of its owner's records. */
  person?: string;
  /** Absent if the reviewer left it blank. */
  decision?: "keep" | "remove";
  note?: string;
  reviewer: string;
  at: number;
}

/** Removals are kept a second time, so that the sweep need not read every decision. */
type Shelf = "account" | "removal";

const keyOf = (shelf: Shelf, { cluster, username }: Place): Key => ({
  pk: "review",
  sk: `${shelf}#${cluster}#${digest(username)}`,
});

const read = async (table: Table, shelf: Shelf): Promise<ReviewedAccount[]> =>
  (await table.query<ReviewedAccount>("review", { prefix: `${shelf}#` })).map((item) => item.data);

export const readReviewed = (table: Table): Promise<ReviewedAccount[]> => read(table, "account");
export const readRemovals = (table: Table): Promise<ReviewedAccount[]> => read(table, "removal");

export async function writeReviewed(table: Table, account: ReviewedAccount): Promise<void> {
  await table.put(keyOf("account", account), account);
  if (account.decision === "remove") await table.put(keyOf("removal", account), account);
  else await table.delete(keyOf("removal", account));
}

export async function deleteReviewed(table: Table, place: Place): Promise<void> {
  await table.delete(keyOf("removal", place));
  await table.delete(keyOf("account", place));
}
