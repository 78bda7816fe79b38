import * as z from "zod";

const place = z.object({ cluster: z.string(), username: z.string() });

/** Part of a loaded review. */
export const reviewRequest = z.object({
  command: z.literal("review"),
  accounts: z.array(
    place.extend({
      authMethod: z.string().optional(),
      access: z.array(z.string()),
      login: z.string().optional(),
      person: z.string().optional(),
      decision: z.enum(["keep", "remove"]).optional(),
      note: z.string().optional(),
    }),
  ),
  /** Accounts of earlier reviews that have nothing more to tell. */
  closed: z.array(place),
  reviewer: z.string().min(1),
  by: z.string(),
});

export type ReviewRequest = z.output<typeof reviewRequest>;
