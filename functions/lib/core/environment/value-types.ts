import * as z from "zod";

export const text = z.string().trim().min(1);
export const matching = (pattern: RegExp, expected: string): z.ZodString =>
  z.string().trim().regex(pattern, `must be ${expected}`);
export const slug = (most: number): z.ZodString =>
  matching(
    new RegExp(`^[a-z0-9]([a-z0-9-]{0,${most - 2}}[a-z0-9])?$`),
    `up to ${most} lower-case letters, digits and inner hyphens`,
  );
