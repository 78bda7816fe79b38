import type { Config } from "#core/environment/config";
import type { Person } from "#core/people/people";
import { accountName, nameKey } from "./account-names.ts";

/** An account that loses access, and whose it is. */
export interface Losing {
  login: string;
  /** For an LDAP entry this is a DN, which may be an earlier one than the person's. */
  username: string;
  person?: Person;
}

/** Tells the web sessions of one person, through whichever entry. A session has a DN or the IdP's NameID. */
export function isSessionOf(
  config: Config,
  { login, username, person }: Losing,
): (session: { username: string; authMethod: string }) => boolean {
  const dn = username.includes("=") ? username : undefined;
  const names = [login, dn, accountName(config, person ?? { login }, "ldap")];
  const keys = new Set(names.flatMap((name) => (name ? nameKey(name) : [])));
  return (session) => session.authMethod !== "Cluster" && keys.has(nameKey(session.username).toLowerCase());
}
