// A stale read can show a rotation as pending after it was promoted or dropped. Its password would then go
// to the cluster with no label to find it by. The table's reads are never stale, so it says which are over.
import type { Key, Table } from "./table.ts";

const KEPT = 10;

const closedKey = (secret: string): Key => ({ pk: "closed", sk: secret });

const readClosed = async (table: Table, secret: string): Promise<string[]> =>
  (await table.get<string[]>(closedKey(secret)))?.data ?? [];

export const isClosed = async (table: Table, secret: string, versionId: string): Promise<boolean> =>
  (await readClosed(table, secret)).includes(versionId);

/** Call under the secret's lease, before moving a label. The version is never sent to the cluster again. */
export async function closeRotation(table: Table, secret: string, versionId: string): Promise<void> {
  const others = (await readClosed(table, secret)).filter((id) => id !== versionId);
  await table.put(closedKey(secret), [...others, versionId].slice(-KEPT));
}
