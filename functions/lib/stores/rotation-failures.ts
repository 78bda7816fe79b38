import type { Key, Table } from "./table.ts";

/** Why a secret's rotation last failed. Secrets Manager itself does not say. */
export interface RotationFailure {
  secret: string;
  token: string;
  at: number;
  /** Failed steps since the last success. */
  count: number;
  reason: string;
}

const failureKey = (secret: string): Key => ({ pk: "rotation", sk: secret });

export async function readRotationFailure(
  table: Table,
  secret: string,
): Promise<RotationFailure | undefined> {
  return (await table.get<RotationFailure>(failureKey(secret)))?.data;
}

export async function readRotationFailures(table: Table): Promise<RotationFailure[]> {
  return (await table.query<RotationFailure>("rotation")).map((item) => item.data);
}

export async function noteRotationFailure(
  table: Table,
  secret: string,
  token: string,
  reason: string,
): Promise<void> {
  const count = ((await readRotationFailure(table, secret))?.count ?? 0) + 1;
  await table.put(failureKey(secret), {
    secret,
    token,
    at: Date.now(),
    count,
    reason,
  } satisfies RotationFailure);
}

export async function clearRotationFailure(table: Table, secret: string): Promise<void> {
  await table.delete(failureKey(secret));
}
