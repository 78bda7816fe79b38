import * as z from "zod";
import { mapLimited } from "#lib/general/collections";
import { ListedKind } from "./item-kind.ts";
import type { Item, Table } from "./table.ts";

/** A name that holds a role, or may come to by a date. These spare the sweep from reading everyone. */
const WATCH = new ListedKind(z.object({}), { pk: "watch", sk: (name: string) => name });

// Names are lower case, so this is none of them.
const POLICY = "POLICY#";

export async function watch(table: Table, names: string[]): Promise<void> {
  await mapLimited(names, 100, (name) => WATCH.putBatched(table, name, {}));
}

export const watched = async (table: Table): Promise<Item<unknown>[]> =>
  (await WATCH.list(table)).filter(({ sk }) => !sk.startsWith(POLICY));

const noted = new Set<string>();

/** Notes, once for each start of a function, the digest of the policy by which it chooses the names to watch. */
export async function notePolicy(table: Table, digest: string): Promise<void> {
  if (noted.has(digest)) return;
  await WATCH.put(table, POLICY + digest, {});
  noted.add(digest);
}

/** The notes of other policies, which may have passed over someone whom this one gives a role. */
export async function otherPolicies(table: Table, digest: string): Promise<Item<unknown>[]> {
  const notes = await WATCH.list(table, { prefix: POLICY });
  return notes.filter(({ sk }) => sk !== POLICY + digest);
}
