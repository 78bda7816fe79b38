// What intake notes about the events that it has not applied.

import * as z from "zod";
import type { Rejection } from "#core/findings/kinds/system";
import type { DelayedEvent } from "#core/findings/snapshot";
import { ListedKind } from "./item-kind.ts";
import type { Incoming } from "./queues.ts";
import type { Table } from "./table.ts";

const delayedSchema: z.ZodType<DelayedEvent> = z.object({
  id: z.string(),
  receivedAt: z.number(),
  failure: z.string().optional(),
});

export const DELAYED = new ListedKind(delayedSchema, { pk: "delayed", sk: (id: string) => id });

const rejectionSchema: z.ZodType<Rejection> = z.object({
  id: z.string(),
  receivedAt: z.number(),
  source: z.string().optional(),
  reason: z.string(),
});

const byId = (id: string): string => id;

// The rejected queue keeps a message for 14 days. These last until an operator replays or discards it.
const REJECTION = new ListedKind(rejectionSchema, { pk: "rejected", prefix: "event#", sk: byId });
const REJECTED_BODY = new ListedKind(z.string(), { pk: "rejected", prefix: "body#", sk: byId });

/** Well under DynamoDB's 400 KB. A larger body is on the queue alone. */
const BODY_BYTES = 350_000;

/** A message of the rejected queue names its item. One from an earlier release has only its own id. */
export const rejectionOf = ({
  id,
  receivedAt,
  attributes: { rejection = id, source, reason = "" },
}: Incoming): Rejection => ({
  id: rejection,
  receivedAt,
  source,
  reason,
});

/** `message` is as it goes on the rejected queue, with its passwords masked. */
export async function writeRejection(table: Table, message: Incoming): Promise<void> {
  const rejection = rejectionOf(message);
  if (Buffer.byteLength(JSON.stringify(message.body)) <= BODY_BYTES)
    await REJECTED_BODY.put(table, rejection.id, message.body);
  await REJECTION.put(table, rejection.id, rejection);
}

export const readRejections = (table: Table): Promise<Rejection[]> => REJECTION.all(table);

export const readRejection = async (table: Table, id: string): Promise<Rejection | undefined> =>
  (await REJECTION.get(table, id))?.data;

export const readRejectedBody = async (table: Table, id: string): Promise<string | undefined> =>
  (await REJECTED_BODY.get(table, id))?.data;

export async function deleteRejection(table: Table, id: string): Promise<void> {
  await REJECTED_BODY.delete(table, id);
  await REJECTION.delete(table, id);
}
