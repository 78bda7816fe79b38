import type { Table } from "./table.ts";

/** An operator has looked into a doubt, and found nothing to do. */
export interface Dismissal {
  /** The finding's id. New evidence makes a new one. */
  id: string;
  reason: string;
  by: string;
  at: number;
}

export async function writeDismissal(table: Table, dismissal: Dismissal): Promise<void> {
  await table.put({ pk: "dismissed", sk: dismissal.id }, dismissal);
}

/** Those of some findings' ids that were dismissed. */
export async function dismissedAmong(table: Table, ids: string[]): Promise<string[]> {
  return (await table.getMany(ids.map((sk) => ({ pk: "dismissed", sk })))).map(({ sk }) => sk);
}
