import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import type { AccessRequest } from "#core/access/requests";
import { ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const step = z.object({
  at: z.number(),
  by: z.string().optional(),
  message: z.string().optional(),
  reason: z.string().optional(),
});

const requestSchema: z.ZodType<AccessRequest> = z.object({
  id: z.string(),
  login: z.string(),
  person: z.string(),
  asOf: z.number(),
  role: z.string(),
  seconds: z.number(),
  reason: z.string(),
  cluster: z.string().optional(),
  asked: step,
  approved: step.optional(),
  ended: step.optional(),
});

/** One person's requests for temporary access, oldest first, under the key of one of their records. */
export const REQUESTS = new ListedKind(z.array(requestSchema), {
  pk: "request",
  sk: (record: string) => record,
});

/** Changes one person's requests, and returns them. If another write comes between, `change` runs again. */
export async function changeRequests(
  table: Table,
  person: string,
  change: (requests: AccessRequest[]) => AccessRequest[],
): Promise<AccessRequest[]> {
  for (let attempt = 1; attempt <= 10; attempt++) {
    const item = await REQUESTS.get(table, person);
    const before = item?.data ?? [];
    const after = change(before);
    if (isDeepStrictEqual(before, after)) return before;
    const written =
      after.length > 0
        ? await REQUESTS.put(table, person, after, item?.rev ?? null)
        : await REQUESTS.delete(table, person, item?.rev);
    if (written) return after;
  }
  throw new Error(`The requests of ${person} kept changing while they were being written.`);
}
