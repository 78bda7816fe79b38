import * as z from "zod";
import { forSqs, parseJson } from "#lib/general/json";
import { causeSchema } from "./account.ts";

const order = z.discriminatedUnion("kind", [
  /** These inferred losses may go ahead, if provision has the same policy as the sweep had. */
  z.object({
    kind: z.literal("withdraw"),
    policy: z.string(),
    losses: z.array(z.string()).optional(),
    /** An operator has approved them, so the limit on leavers neither counts nor holds them. */
    approved: z.literal(true).optional(),
  }),
  /** Someone who has left is still signed in, and the guard does not hold their leave. */
  z.object({ kind: z.literal("end-sessions") }),
  /** The secret looks missing, or looks left over. */
  z.object({ kind: z.literal("check-secret") }),
  z.object({ kind: z.literal("adopt") }),
  z.object({ kind: z.literal("remove-unmanaged"), id: z.number(), login: z.string() }),
  /** The cluster is gone from the configuration: drop the ledger entry and the secret. */
  z.object({ kind: z.literal("forget") }),
]);

/** A work message asks provision to look at one account. It never says what the account should be. */
const workSchema = z.object({
  v: z.literal(1),
  cluster: z.string(),
  username: z.string().min(1),
  /** The person who led to the work. The name of an LDAP entry does not tell. */
  login: z.string().optional(),
  cause: causeSchema,
  order: order.optional(),
  /** The table has the operator's order too, so the sweep sends this again for as long as it stands. */
  stored: z.boolean().optional(),
});

export type WorkOrder = z.output<typeof order>;
export type Work = Omit<z.output<typeof workSchema>, "v"> & {
  /** It may take access away, so it overtakes work that only grants. This chooses its queue, and is not sent. */
  urgent?: boolean;
};

export const readWork = (body: string): Work | undefined => workSchema.safeParse(parseJson(body)).data;

export const writeWork = ({ cluster, username, login, cause, order, stored }: Work): string =>
  forSqs(JSON.stringify({ v: 1, cluster, username, login, cause, order, stored }));
