import * as z from "zod";

const place = z.object({ cluster: z.string(), username: z.string().min(1) });

export const claimRequest = z.object({
  command: z.literal("claim"),
  claims: z.array(
    place.extend({
      id: z.number(),
      /** The login that the owner has now. */
      owner: z.string().min(1),
      shared: z.boolean().optional(),
      purpose: z.string().max(1000).optional(),
    }),
  ),
  by: z.string(),
});

export const unclaimRequest = z.object({
  command: z.literal("unclaim"),
  accounts: z.array(place),
  by: z.string(),
});
