import * as z from "zod";
import type { EventQueue } from "#core/environment/names";
import { ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const HEARD = new ListedKind(z.object({ at: z.number(), queue: z.string().optional() }), {
  pk: "heard",
  sk: (source: string) => source,
});

/** When intake last took a statement from each source, and from which queue. */
export async function readHeard(table: Table): Promise<{ source: string; at: number; queue?: string }[]> {
  return (await HEARD.list(table)).map(({ sk, data }) => ({ source: sk, ...data }));
}

export async function writeHeard(
  table: Table,
  source: string,
  at: number,
  queue?: EventQueue,
): Promise<void> {
  await HEARD.put(table, source, { at, queue });
}

/** For a time that comes from old facts, which must not replace a newer one. */
export async function writeHeardUnlessKnown(table: Table, source: string, at: number): Promise<void> {
  await HEARD.put(table, source, { at }, null);
}
