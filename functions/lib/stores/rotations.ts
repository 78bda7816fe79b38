import * as z from "zod";
import { ItemKind, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const failureSchema = z.object({
  secret: z.string(),
  token: z.string(),
  at: z.number(),
  /** Failed steps since the last success. */
  count: z.number(),
  reason: z.string(),
});

/** Why a secret's rotation last failed. Secrets Manager itself does not say. */
export type RotationFailure = z.output<typeof failureSchema>;

const FAILURE = new ListedKind(failureSchema, { pk: "rotation", sk: (secret: string) => secret });

export const readRotationFailure = async (
  table: Table,
  secret: string,
): Promise<RotationFailure | undefined> => (await FAILURE.get(table, secret))?.data;

export const readRotationFailures = (table: Table): Promise<RotationFailure[]> => FAILURE.all(table);

export async function noteRotationFailure(
  table: Table,
  secret: string,
  token: string,
  reason: string,
): Promise<void> {
  const count = ((await readRotationFailure(table, secret))?.count ?? 0) + 1;
  await FAILURE.put(table, secret, { secret, token, at: Date.now(), count, reason });
}

export async function clearRotationFailure(table: Table, secret: string): Promise<void> {
  await FAILURE.delete(table, secret);
}

// A stale read can show a rotation as pending after it was promoted or dropped. Its password would then go
// to the cluster with no label to find it by. The table's reads are never stale, so it says which are over.
const CLOSED = new ItemKind(z.array(z.string()), (secret: string) => ({ pk: "closed", sk: secret }));
const CLOSED_KEPT = 10;

const readClosed = async (table: Table, secret: string): Promise<string[]> =>
  (await CLOSED.get(table, secret))?.data ?? [];

export const isClosed = async (table: Table, secret: string, versionId: string): Promise<boolean> =>
  (await readClosed(table, secret)).includes(versionId);

/** Call under the secret's lease, before moving a label. The version is never sent to the cluster again. */
export async function closeRotation(table: Table, secret: string, versionId: string): Promise<void> {
  const others = (await readClosed(table, secret)).filter((id) => id !== versionId);
  await CLOSED.put(table, secret, [...others, versionId].slice(-CLOSED_KEPT));
}
