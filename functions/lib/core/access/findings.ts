import { digest } from "#core/environment/names";
import { normalLogin } from "#core/facts/statement";
import { localPart, type People, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import type { Admin } from "./account.ts";
import type { DoubtKind } from "./doubt-kinds.ts";

export type FindingKind =
  | DoubtKind
  | "unmanaged-account"
  | "leaver-account"
  | "new-admin"
  | "owner-left"
  | "owner-without-role"
  | "idp-off"
  | "ldap-off"
  | "name-taken"
  | "unusable-name"
  | "unknown-person"
  | "unverified-access"
  | "write-not-kept"
  | "held-removal"
  | "unreachable"
  | "not-enrolled"
  | "unknown-cluster";

/** Something that we must not fix by ourselves. */
export interface Finding {
  kind: FindingKind;
  /** Absent from a doubt, which is about a person or a source. */
  cluster?: string;
  username?: string;
  /** The person whom it is about. */
  login?: string;
  detail: string;
  /** What tells this doubt or held removal from another of its kind about the same person. */
  evidence?: string;
  /** On a held removal: the digest of the policy under which it was held. */
  policy?: string;
  /** On a held removal: `approve` has released it. */
  approved?: true;
}

/** Stays the same for as long as the finding does. A doubt gets a new one with new evidence. */
export const findingId = ({ kind, cluster, username, login, evidence }: Finding): string =>
  digest(JSON.stringify([kind, cluster, username, login, evidence])).slice(0, 10);

export const isHeld = (finding: Finding): boolean => finding.kind === "held-removal" && !finding.approved;

/** The cluster gave no list of its admins. */
export const isUnlisted = ({ kind }: Finding): boolean =>
  kind === "unreachable" || kind === "not-enrolled" || kind === "unknown-cluster";

/** Every cluster has accounts that were made by hand. They are listed, but call nobody. */
export const needsPerson = (finding: Finding): boolean =>
  finding.kind !== "unmanaged-account" && !finding.approved;

const LDAP_PREFIX = /^\s*LDAP:\s*/i;
const IDP_VALUE = /=(.+)$/;
const FIRST_DN_VALUE = /^\w+\s*=((?:\\.|[^,\\])+)/;
const WINDOWS_DOMAIN = /^[^\\]+\\/;

/** The part that names a person: `ana` in `uid=ana,dc=example` and in `CORP\ana`. */
function personPart(whole: string, authMethod: string): string {
  const [, value] = (authMethod === "Idp" ? IDP_VALUE : FIRST_DN_VALUE).exec(whole) ?? [];
  const unescaped = value?.replace(/\\(.)/g, "$1");
  return (unescaped ?? whole.replace(WINDOWS_DOMAIN, "")).trim();
}

/** `silva, ana` and `ana silva` are both `ana.silva`. */
const dotted = (name: string): string => name.split(/,\s*/).reverse().join(" ").replace(/\s+/g, ".");

/** The logins or short names that a local, LDAP or IdP entry may stand for. */
export function aliasesOf({ username, authMethod }: Admin): string[] {
  const whole = normalLogin(authMethod === "Ldap" ? username.replace(LDAP_PREFIX, "") : username);
  const name = personPart(whole, authMethod);
  return unique([whole, name, dotted(name)]).filter(Boolean);
}

export function peopleBehind(admin: Admin, people: People): Person[] {
  const named = (alias: string): Person[] =>
    people
      .byName(alias)
      .filter(({ logins }) => logins.some((login) => login === alias || localPart(login) === alias));
  return unique(aliasesOf(admin).flatMap(named));
}
