import * as z from "zod";
import type { AccountKey, Claim } from "#core/access/account";
import { digest } from "#core/environment/names";
import { accountKeySchema, ListedKind } from "./item-kind.ts";
import { checkedIn, withRules } from "./rules-version.ts";
import type { Table } from "./table.ts";

const claimSchema: z.ZodType<Claim> = accountKeySchema.extend({
  id: z.number(),
  authMethod: z.string(),
  access: z.array(z.string()),
  owner: z.object({ person: z.string(), login: z.string(), asOf: z.number() }),
  shared: z.boolean().optional(),
  purpose: z.string().optional(),
  rules: z.number().optional(),
  hadRole: z.boolean(),
  by: z.string(),
  at: z.number(),
});

const CLAIM = new ListedKind(claimSchema, {
  pk: "claim",
  sk: ({ cluster, username }: AccountKey) => `${cluster}#${digest(username)}`,
});

export const readClaims = (table: Table): Promise<Claim[]> => CLAIM.list(table).then(checkedIn);

export const claimsAt = async (table: Table, accounts: AccountKey[]): Promise<Claim[]> =>
  checkedIn(await CLAIM.getMany(table, accounts));

export async function writeClaim(table: Table, claim: Claim): Promise<void> {
  await CLAIM.put(table, claim, withRules(claim));
}

/** Leaves a claim that has since been made on a later account of that name. */
export async function deleteClaim(table: Table, claim: Claim): Promise<void> {
  const item = await CLAIM.get(table, claim);
  if (item?.data.id === claim.id) await CLAIM.delete(table, claim, item.rev);
}

/** Moves a claim past a leave that was corrected. One that an operator has made since stays as it is. */
export async function keepClaim(table: Table, claim: Claim, asOf: number): Promise<void> {
  const item = await CLAIM.get(table, claim);
  if (item?.data.at !== claim.at) return;
  await CLAIM.put(table, claim, { ...item.data, owner: { ...item.data.owner, asOf } }, item.rev);
}
