import * as z from "zod";
import { matching } from "./value-types.ts";

const origin = matching(/^https:\/\/[a-z0-9.-]+(:\d{1,5})?\/?$/i, "https://HOST, with no path");
const word = (expected: string): z.ZodString => matching(/^[\w.-]+$/, expected);

const okta = z.strictObject({
  url: origin.refine(
    (url) => !/-admin\.okta[a-z-]*\.(com|mil)\/?$/i.test(url),
    'is the Admin Console\'s address. Leave out "-admin"',
  ),
  clientId: word("the client ID of an API Services app"),
});

const entra = z.strictObject({
  tenantId: word("the directory (tenant) ID"),
  clientId: word("the application (client) ID"),
  cloud: z
    .enum(["global", "gcc-high", "dod", "china"])
    .optional()
    .describe("Microsoft's cloud. Default: `global`, which includes GCC."),
  endpoints: z
    .strictObject({ login: origin, graph: origin })
    .optional()
    .describe("The addresses of another cloud. They override `cloud`."),
});

const identityCenter = z.strictObject({
  identityStoreId: matching(
    /^(d-[0-9a-f]{10}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$/,
    "an identity store ID, such as d-1234567890",
  ),
  region: matching(/^[a-z]{2}(-[a-z]+)+-\d$/, "an AWS region, such as eu-west-1"),
});

export const directoryKeys = z.strictObject({
  okta: okta.optional().describe("Your organisation's address, and its API Services app."),
  entra: entra.optional().describe("Your tenant, and its app registration."),
  identityCenter: identityCenter.optional().describe("Your IAM Identity Center store."),
  everyMinutes: z.int().min(1).max(1440).default(5).describe("How often each directory is synced."),
  caPem: matching(/^-----BEGIN CERTIFICATE-----/, "the text of a PEM certificate")
    .optional()
    .describe("The only CAs to trust for Okta and Entra, as PEM text. Default: the public ones."),
});

export type Directories = z.output<typeof directoryKeys>;
export type OktaConfig = z.output<typeof okta>;
export type EntraConfig = z.output<typeof entra>;
export type IdentityCenterConfig = z.output<typeof identityCenter>;

/** Every source that is a directory, and the key under `directories` that has it synced. SCIM and `idp` only send events. */
const DIRECTORIES = {
  okta: "okta",
  entra: "entra",
  "identity-center": "identityCenter",
  scim: undefined,
  idp: undefined,
} as const;

export type DirectoryName = Exclude<keyof typeof DIRECTORIES, "scim" | "idp">;

/** The directories that can be synced. */
export const DIRECTORY_NAMES = Object.entries(DIRECTORIES).flatMap(([source, key]) =>
  key ? [source as DirectoryName] : [],
);

/** A directory names a person's accounts, and may recreate their user. In any other source, a new id is a new person. */
export const isDirectory = ({ source }: { source: string }): boolean => Object.hasOwn(DIRECTORIES, source);

/** The directories that this environment syncs. */
export const directoryNames = ({ directories }: { directories?: Directories }): DirectoryName[] =>
  DIRECTORY_NAMES.filter((source) => directories?.[DIRECTORIES[source]]);

/** Identity Center takes the function's role in place of a key. */
export const needsKey = (source: DirectoryName): boolean => source !== "identity-center";

/** Outside the prefix of the environment's passwords, so that no grant on those reaches it. */
export const keySecretName = ({ name }: { name: string }, source: DirectoryName): string =>
  `element-access/${name}.directories/${source}/keys`;
