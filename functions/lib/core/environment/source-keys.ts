import * as z from "zod";
import { text } from "./value-types.ts";

/** One entry of `sources`: an HR system, with its field mapping. */
export const sourceKeys = z.strictObject({
  format: z.literal("records"),
  fields: z
    .strictObject({
      id: text,
      email: text,
      name: z.union([text, z.array(text).min(1)]).optional(),
      department: text.optional(),
      groups: text.optional(),
      status: text.optional(),
      startDate: text.optional(),
      endDate: text.optional(),
      time: text.optional(),
      employeeId: text.optional(),
      dn: text.optional(),
    })
    .describe("The column or key that holds each fact."),
  statuses: z
    .strictObject({
      active: z.array(text).optional(),
      left: z.array(text).optional(),
      suspended: z.array(text).optional(),
    })
    .optional()
    .describe("Further words of the status field, and what they mean."),
  endDateIs: z
    .enum(["last-day", "expiry"])
    .optional()
    .describe("Whether access ends when the end date's day ends (the default), or when it starts."),
  dateOrder: z.enum(["day-first", "month-first"]).optional().describe("How to read 10/05/2026."),
});
