import * as z from "zod";
import type { Admin, Attributes } from "#core/access/account";

/** A login to the web interface. */
export interface Session {
  sessionID: string;
  /** A local name, a DN or a NameID, and not the entry's name. It is random if the IdP sends no NameID. */
  username: string;
  authMethod: string;
  /** Every entry that the person matched: their own, and their groups'. */
  clusterAdminIDs: number[];
}

/** The ID of a row that has none. No cluster knows it, so nothing can be done to that row by mistake. */
const NO_ID = -1;

const SPELLINGS = new Map([
  ["cluster", "Cluster"],
  ["local", "Cluster"],
  ["ldap", "Ldap"],
  ["idp", "Idp"],
]);

/** `Cluster`, `Ldap` or `Idp`, for each spelling that the reference has. */
export const knownAuthMethod = (spelt: string): string | undefined => SPELLINGS.get(spelt.toLowerCase());

const authMethod = z
  .string()
  .nullish()
  .transform((spelt) => (spelt ? (knownAuthMethod(spelt) ?? spelt) : "Cluster"))
  .catch("unreadable");

// An odd row is kept with whatever can be read of it. Refusing the list would stop every leaver on that
// cluster, and dropping the row would hide an admin.
const admin: z.ZodType<Admin> = z.preprocess(
  (row) => ({ ...Object(row) }),
  z.object({
    clusterAdminID: z.coerce.number().int().positive().catch(NO_ID),
    username: z.string().catch("(no name)"),
    access: z.array(z.string()).catch([]),
    attributes: z
      .custom<Attributes>((value) => typeof value === "object" && !Array.isArray(value))
      .nullable()
      .catch(null),
    authMethod,
  }),
);

const session: z.ZodType<Session> = z.object({
  sessionID: z.string(),
  username: z.string().catch(""),
  authMethod,
  clusterAdminIDs: z.array(z.number()).catch([]),
});

/** The `result` of each method that we call. */
export const REPLIES = {
  empty: z.object({}),
  added: z.object({ clusterAdminID: z.number() }),
  addedMaybeWithId: z.object({ clusterAdminID: z.number().optional().catch(undefined) }),
  // A list without even the primary admin is no list, and is not believed.
  admins: z.object({
    clusterAdmins: z.array(admin).refine((rows) => rows.some((row) => row.clusterAdminID !== NO_ID)),
  }),
  currentAdmin: z.object({ clusterAdmin: admin }),
  // A session with no ID cannot be ended, and must not keep the others open.
  sessions: z.object({ sessions: z.array(session.optional().catch(undefined)) }),
  ldap: z.object({ ldapConfiguration: z.object({ enabled: z.boolean() }) }),
  idp: z.object({ enabled: z.boolean() }),
  banner: z.object({ loginBanner: z.object({ banner: z.string(), enabled: z.boolean() }) }),
  api: z.object({ currentVersion: z.coerce.string(), supportedVersions: z.array(z.coerce.string()) }),
};
