import type { Config } from "#core/environment/config";
import { rolesSigningIn, SIGN_INS, type SignIn } from "./policy.ts";

/** What a cluster can have switched on or off. Passwords always work. */
export const SWITCHES = ["idp", "ldap"] as const;
export type Switch = (typeof SWITCHES)[number];

/** A switch is absent if the cluster was not asked, or did not say. */
export type Enabled = Partial<Record<Switch, boolean>>;

export const SIGN_IN_NAMES: Record<SignIn, string> = { password: "password", idp: "IdP", ldap: "LDAP" };

/** The switches that a cluster's roles depend on. */
export const switchesNeeded = (config: Config, cluster: string): Switch[] =>
  SWITCHES.filter((signIn) => rolesSigningIn(config, cluster, signIn).length > 0);

export const works = (enabled: Enabled, signIn: SignIn): boolean =>
  signIn === "password" || enabled[signIn] === true;

export interface SignInProblem {
  signIn: SignIn;
  roles: string[];
  /** Its holders cannot sign in at all. Otherwise they still have the API. */
  blocks: boolean;
  /** Without the cluster's name. */
  text: string;
  detail: string;
}

/** The roles that cannot work on a cluster, or only in part. */
export function signInProblems(config: Config, cluster: string, enabled: Enabled): SignInProblem[] {
  return SIGN_INS.flatMap((signIn): SignInProblem[] => {
    const roles = rolesSigningIn(config, cluster, signIn);
    if (roles.length === 0) return [];
    const named = `${roles.length === 1 ? "role" : "roles"} ${roles.join(", ")}`;
    if (signIn !== "password" && !works(enabled, signIn)) {
      const what = signIn === "idp" ? "the IdP" : "LDAP";
      const text =
        enabled[signIn] === false
          ? `${what} is off, so the ${named} cannot work. Switch it on there, or change signIn`
          : `the cluster does not say whether ${what} is on, so the ${named} may not work`;
      return [{ signIn, roles, blocks: true, text, detail: `${cluster}: ${text}` }];
    }
    if (signIn === "idp" || !enabled.idp) return [];
    const who = signIn === "ldap" ? "an LDAP account" : "a password";
    const text = `the IdP is on, so people with only ${who} (${named}) can use the API, but not the web interface`;
    return [{ signIn, roles, blocks: false, text, detail: `${cluster}: ${text}` }];
  });
}
