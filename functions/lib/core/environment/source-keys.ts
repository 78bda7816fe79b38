import * as z from "zod";
import { text } from "./value-types.ts";

/** One entry of `sources`: an HR system, with its field mapping. */
export const sourceKeys = z.strictObject({
  format: z.literal("records").describe("Must be `records`."),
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
    .describe("The column or JSON key that holds each field. `name` may list several to join."),
  statuses: z
    .strictObject({
      active: z.array(text).optional(),
      left: z.array(text).optional(),
      suspended: z.array(text).optional(),
    })
    .optional()
    .describe("Lists of further words that your status column uses."),
  endDateIs: z
    .enum(["last-day", "expiry"])
    .optional()
    .describe("With `expiry`, access ends when the end date starts. Default: `last-day`."),
  dateOrder: z.enum(["day-first", "month-first"]).optional().describe("How to read 10/05/2026."),
});
