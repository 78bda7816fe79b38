import * as z from "zod";
import type { AccountKey } from "#core/access/account";
import type { ReviewedAccount } from "#core/access/reviews";
import { digest } from "#core/environment/names";
import { accountKeySchema, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

export const reviewedSchema = accountKeySchema.extend({
  authMethod: z.string().optional(),
  access: z.array(z.string()),
  login: z.string().optional(),
  person: z.string().optional(),
  decision: z.enum(["keep", "remove"]).optional(),
  note: z.string().optional(),
});

const decisions = (prefix: string): ListedKind<AccountKey, ReviewedAccount> =>
  new ListedKind(reviewedSchema.extend({ reviewer: z.string(), at: z.number() }), {
    pk: "review",
    prefix,
    sk: ({ cluster, username }) => `${cluster}#${digest(username)}`,
  });

const DECISION = decisions("account#");
/** Removals are kept a second time, so that the sweep need not read every decision. */
const REMOVAL = decisions("removal#");

export const readReviewed = (table: Table): Promise<ReviewedAccount[]> => DECISION.all(table);
export const readRemovals = (table: Table): Promise<ReviewedAccount[]> => REMOVAL.all(table);

export async function writeReviewed(table: Table, account: ReviewedAccount): Promise<void> {
  await DECISION.put(table, account, account);
  if (account.decision === "remove") await REMOVAL.put(table, account, account);
  else await REMOVAL.delete(table, account);
}

export async function deleteReviewed(table: Table, account: AccountKey): Promise<void> {
  await REMOVAL.delete(table, account);
  await DECISION.delete(table, account);
}
