import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { digest, stackName } from "#core/environment/names";
import { sameName } from "./account-names.ts";
import type { Grant, SignIn } from "./policy.ts";

/** One row of `ListClusterAdmins`. */
export interface Admin {
  clusterAdminID: number;
  username: string;
  access: string[];
  attributes: Attributes | null;
  authMethod: string;
}

export type Attributes = Record<string, unknown>;

export const AUTH_METHODS: Record<SignIn, string> = { password: "Cluster", idp: "Idp", ldap: "Ldap" };

export const hasPassword = (admin: Pick<Admin, "authMethod">): boolean =>
  admin.authMethod === AUTH_METHODS.password;

/** Names one account. */
export interface AccountKey {
  cluster: string;
  username: string;
}

export const sameAccount = (a: AccountKey, b: AccountKey): boolean =>
  a.cluster === b.cluster && sameName(a.username, b.username);

export const canMakeAdmins = ({ access }: Admin): boolean =>
  access.includes("administrator") || access.includes("clusterAdmins");

/** An admin who could make other admins when the cluster was first swept. */
export type FirstAdmin = Pick<Admin, "clusterAdminID" | "username">;

/** Whose an account is, and why they have it. Kept in both the marker and the ledger. */
export interface Holding {
  /** The key of one of the person's records. */
  person: string;
  login: string;
  /** A leave or suspension after this time ends the account. */
  asOf: number;
  grants?: Grant[];
  /** Absent for an account with a password. */
  signIn?: "idp" | "ldap";
  /** The `nameDigest` of the LDAP or IdP entry that this was written for. */
  name?: string;
  /** The login as an IdP entry's name has it, where that is not lower case. */
  spelling?: string;
}

export const signInOf = (holding: Holding | undefined): SignIn => holding?.signIn ?? "password";

/** An operator's word on whose an unmanaged account is. */
export interface Claim extends AccountKey {
  /** A later account of the same name has another ID, and is unclaimed. */
  id: number;
  authMethod: string;
  /** As it was when it was claimed. */
  access: string[];
  owner: Pick<Holding, "person" | "login" | "asOf">;
  /** A tool's or a team's account, which is never removed. */
  shared?: boolean;
  purpose?: string;
  /** The owner had a role on the cluster when the claim was made. */
  hadRole: boolean;
  /** It was made under the rules of release 0.2 or earlier. */
  unchecked?: true;
  by: string;
  at: number;
}

/** What led to a change. */
export interface Cause {
  /** An event's type, or `sweep`, `revoke`, `adopt`, `approve` and so on. */
  type: string;
  source?: string;
  eventId?: string;
  /** The operator's name, as their own machine gave it. */
  by?: string;
  /** The ARN that STS gave the command for its credentials. */
  caller?: string;
  /** The operator's `--reason`. */
  reason?: string;
  /** When the change fell due. */
  at: number;
  receivedAt: number;
}

export const causeSchema: z.ZodType<Cause> = z.object({
  type: z.string(),
  source: z.string().optional(),
  eventId: z.string().optional(),
  by: z.string().optional(),
  caller: z.string().optional(),
  reason: z.string().optional(),
  at: z.number(),
  receivedAt: z.number(),
});

/** A change that is noted before it is made, so that whoever comes after a crash can finish it. */
export interface Intent {
  action: "created" | "changed" | "adopted" | "password-reset";
  /** Also the version id of the password that the change stores. */
  token: string;
  at: number;
  why: string;
  cause: Cause;
  before?: string[];
  /** How many passwords the cluster has refused. */
  refusals?: number;
}

/** Only of an account that has one. */
export const setsPassword = (intent: Intent | undefined): boolean =>
  intent !== undefined && intent.action !== "changed";

export interface LedgerEntry extends AccountKey {
  /** Only the rules of release 0.2 or earlier have found the account to be right. */
  unchecked?: true;
  /** Absent until the account is known to exist. */
  id?: number;
  access: string[];
  holding: Holding;
  /** When provision last gave the account a password. */
  issuedAt?: number;
  intent?: Intent;
  /** The `listedState` that the account stayed in when we wrote all this a second time. */
  stuckAt?: string;
  /** The account is gone and the audit trail says so, but its sessions could not be ended. */
  removalAudited?: true;
}

/** Whether the ledger already says all this, with nothing left half done. */
export const inLedger = (
  entry: LedgerEntry | undefined,
  id: number,
  { access, holding }: Pick<LedgerEntry, "access" | "holding">,
): boolean =>
  entry?.id === id && !entry.intent && isDeepStrictEqual([entry.access, entry.holding], [access, holding]);

/** Changes whenever something that we write to an account does. */
export const listedState = ({ access, attributes }: Admin): string =>
  digest(JSON.stringify([[...access].sort(), attributes]));

/** Whether the cluster has already shown that it does not keep this write. */
export const isStuck = (
  entry: LedgerEntry | undefined,
  found: Admin,
  target: Pick<LedgerEntry, "access" | "holding">,
): boolean =>
  entry?.stuckAt !== undefined &&
  entry.stuckAt === listedState(found) &&
  inLedger(entry, found.clusterAdminID, target);

export interface Account extends Admin {
  kind: "ours" | "unmanaged" | "primary" | "service";
  holding?: Holding;
  claim?: Claim;
  /** As its ledger entry says. */
  unchecked?: true;
}

/** The primary admin's name is chosen when a cluster is made, so only its ID tells it. */
export const PRIMARY_ID = 1;
const MARKER = "element-access";
const ATTRIBUTE_BYTES = 1000;

const basis = z.tuple([z.string(), z.string()]).optional();
const grant = z.object({
  access: z.array(z.string()),
  group: basis,
  department: basis,
  request: z.string().optional(),
  temporary: z.literal(true).optional(),
});
export const holdingSchema: z.ZodType<Holding> = z.object({
  person: z.string(),
  login: z.string(),
  asOf: z.number(),
  signIn: z.enum(["idp", "ldap"]).optional(),
  name: z.string().optional(),
  spelling: z.string().optional(),
  grants: z.array(grant).optional(),
});

export const serviceMarker = (config: Config): Attributes => ({
  [MARKER]: { v: 1, env: config.name, service: true },
});

export function markerOf(config: Config, admin: Admin): object | undefined {
  const marker = admin.attributes?.[MARKER];
  const ours = typeof marker === "object" && marker !== null && "env" in marker && marker.env === config.name;
  return ours ? marker : undefined;
}

/** Another environment's marker, which ours must not overwrite. */
export const markedElsewhere = (config: Config, admin: Admin): boolean =>
  admin.attributes?.[MARKER] !== undefined && !markerOf(config, admin);

/** Other tools' keys always survive. When they leave little room, the marker says less and the ledger the rest. */
export function withMarker(config: Config, attributes: Attributes | null, holding: Holding): Attributes {
  const { [MARKER]: _, ...others } = attributes ?? {};
  const { grants, ...withoutGrants } = holding;
  const fullestFirst = [holding, withoutGrants, {}].map((said) => ({
    ...others,
    [MARKER]: { v: 1, env: config.name, ...said },
  }));
  const fits = (all: Attributes): boolean => Buffer.byteLength(JSON.stringify(all)) <= ATTRIBUTE_BYTES;
  return fullestFirst.find(fits) ?? others;
}

export function classify(config: Config, admin: Admin, entry: LedgerEntry | undefined): Account {
  if (admin.clusterAdminID === PRIMARY_ID) return { ...admin, kind: "primary" };
  if (admin.username === stackName(config)) return { ...admin, kind: "service" };
  const fits = (holding: Holding | undefined): boolean =>
    AUTH_METHODS[signInOf(holding)] === admin.authMethod;
  // The ledger comes first, because an account's owner may be able to edit its marker.
  if (entry?.id === admin.clusterAdminID && sameName(entry.username, admin.username) && fits(entry.holding)) {
    return { ...admin, kind: "ours", holding: entry.holding, ...(entry.unchecked && { unchecked: true }) };
  }
  const marker = markerOf(config, admin);
  if (!marker) return { ...admin, kind: "unmanaged" };
  const creating = entry?.intent?.action === "created" ? entry.holding : undefined;
  const marked = holdingSchema.safeParse(marker).data;
  // A creation whose reply was lost has no ID in the ledger, which may still say more than the marker.
  const holding = marked?.grants ? marked : (creating ?? marked);
  return fits(holding) ? { ...admin, kind: "ours", holding } : { ...admin, kind: "unmanaged" };
}

/** A shared account whose password `credential manage` has taken over. */
export interface SharedPassword extends AccountKey {
  /** A later account of the same name has another ID, and is not managed. */
  id: number;
  by: string;
  at: number;
  /** Absent until the first managed password is in use. `at` is when that password was made. */
  changed?: { at: number; why: string };
}

/** An account that a person had, or a shared one that they owned. */
export interface FormerAccount extends AccountKey {
  id: number;
  owner: Pick<Holding, "person" | "login">;
  until: number;
  /** They only owned it, which tells nothing of the cluster's other passwords. */
  shared?: boolean;
  /** The cluster's highest ID at the time. An account with a higher one was made later. */
  highestId?: number;
}
