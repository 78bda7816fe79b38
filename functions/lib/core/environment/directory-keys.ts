import * as z from "zod";
import { matching, text } from "./value-types.ts";

export const directoryKeys = z.strictObject({
  okta: z
    .strictObject({ url: matching(/^https:\/\/[^\s/@?#]+\/?$/, "https://HOST"), clientId: text })
    .optional(),
  entra: z.strictObject({ tenantId: text, clientId: text }).optional(),
  identityCenter: z.strictObject({ identityStoreId: text, region: text }).optional(),
  everyMinutes: z.int().min(1).max(1440).default(5),
});

type Directories = z.output<typeof directoryKeys>;

const SOURCES = { okta: "okta", entra: "entra", identityCenter: "identity-center" } as const;
export type DirectoryName = (typeof SOURCES)[keyof typeof SOURCES];

/** The sources whose directories this environment reads. */
export const directoryNames = ({ directories }: { directories?: Directories }): DirectoryName[] =>
  (Object.keys(SOURCES) as (keyof typeof SOURCES)[])
    .filter((key) => directories?.[key])
    .map((key) => SOURCES[key]);
