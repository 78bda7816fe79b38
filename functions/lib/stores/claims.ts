import type { Claim } from "#core/access/account";
import { digest } from "#core/environment/names";
import type { Key, Table } from "./table.ts";

type Place = Pick<Claim, "cluster" | "username">;

const claimKey = ({ cluster, username }: Place): Key => ({
  pk: "claim",
  sk: `${cluster}#${digest(username)}`,
});

export async function readClaims(table: Table): Promise<Claim[]> {
  return (await table.query<Claim>("claim")).map((item) => item.data);
}

export async function claimsAt(table: Table, places: Place[]): Promise<Claim[]> {
  return (await table.getMany<Claim>(places.map(claimKey))).map((item) => item.data);
}

export async function writeClaim(table: Table, claim: Claim): Promise<void> {
  await table.put(claimKey(claim), claim);
}

/** Leaves a claim that has since been made on a later account of that name. */
export async function deleteClaim(table: Table, claim: Claim): Promise<void> {
  const item = await table.get<Claim>(claimKey(claim));
  if (item?.data.id === claim.id) await table.delete(item, item.rev);
}
