import type { Table } from "./table.ts";

/** When intake last took a statement from each source. */
export async function readHeard(table: Table): Promise<{ source: string; at: number }[]> {
  return (await table.query<{ at: number }>("heard")).map(({ sk, data }) => ({ source: sk, at: data.at }));
}

export async function writeHeard(table: Table, source: string, at: number): Promise<void> {
  await table.put({ pk: "heard", sk: source }, { at });
}

/** For a time that comes from old facts, which must not replace a newer one. */
export async function writeHeardUnlessKnown(table: Table, source: string, at: number): Promise<void> {
  await table.put({ pk: "heard", sk: source }, { at }, null);
}
