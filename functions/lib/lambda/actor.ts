import * as z from "zod";

/** The keys by which a request for a change says who asks, and why. `causeNow` puts them in its cause. */
export const actor = {
  by: z.string(),
  caller: z.string().optional(),
  reason: z.string().optional(),
};

export type Actor = z.output<z.ZodObject<typeof actor>>;
