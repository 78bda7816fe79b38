import * as z from "zod";
import { type AccountKey, causeSchema } from "#core/access/account";
import { nameKey } from "#core/access/account-names";
import { ORDER_KINDS, type Order, orderKey } from "#core/access/orders";
import { digest } from "#core/environment/names";
import type { PendingChange } from "#core/findings/snapshot";
import { mapLimited } from "#lib/general/collections";
import { accountKeySchema, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const orderSchema: z.ZodType<Order> = z.object({
  kind: z.enum(ORDER_KINDS),
  cluster: z.string(),
  username: z.string().optional(),
  id: z.number().optional(),
  login: z.string().optional(),
  named: z.boolean().optional(),
  shared: z.boolean().optional(),
  why: z.string().optional(),
  cause: causeSchema,
});

/** What operators have asked for, by `orderKey`, until it is done. */
export const ORDER = new ListedKind(orderSchema, { pk: "order", sk: (key: string) => key });

export async function writeOrders(table: Table, orders: Order[]): Promise<void> {
  await mapLimited(orders, 16, (order) => ORDER.put(table, orderKey(order), order));
}

const pendingSchema: z.ZodType<PendingChange> = accountKeySchema.extend({
  since: z.number(),
  failure: z.string().optional(),
});

/** The sweep drops each of these once its account has no removal due and no open order. */
export const PENDING = new ListedKind(pendingSchema, {
  pk: "pending",
  sk: ({ cluster, username }: AccountKey) => `${cluster}#${digest(nameKey(username))}`,
});

export async function noteFailedChange(
  table: Table,
  { cluster, username }: AccountKey,
  failure: string,
): Promise<void> {
  const [earlier] = await PENDING.getMany(table.lenient(), [{ cluster, username }]);
  const since = earlier?.data.since ?? Date.now();
  await PENDING.put(table, { cluster, username }, { cluster, username, since, failure });
}
