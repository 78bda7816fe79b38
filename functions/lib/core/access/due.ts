import type { Config } from "#core/environment/config";
import type { Person } from "#core/people/people";
import type { RequestedRole } from "#core/people/person";
import { groupBy, unique } from "#lib/general/collections";
import { timeText } from "#lib/general/time";
import { type Attributes, type Holding, withMarker } from "./account.ts";
import { accountName, nameDigest } from "./account-names.ts";
import { accessOf, type RoleMatch, rolesOn, type SignIn } from "./policy.ts";

/** An account that the policy gives a person on one cluster. They have one for each way of signing in. */
export interface Due {
  person: Person;
  signIn: SignIn;
  /** Absent from an LDAP entry for which there is no DN. */
  username?: string;
  roles: RoleMatch[];
}

/** An account as it should be. */
export interface Target {
  username: string;
  access: string[];
  attributes: Attributes;
  holding: Holding;
}

export function accountsDue(config: Config, person: Person, cluster: string): Due[] {
  const bySignIn = groupBy(rolesOn(config, person, cluster), ({ signIn }) => signIn);
  return [...bySignIn].map(([signIn, roles]) => ({
    person,
    signIn,
    username: accountName(config, person, signIn),
    roles,
  }));
}

/** `others` are the attributes of an account that is being adopted. */
export function newTarget(config: Config, due: Due, others: Attributes | null = null): Target {
  const { person, signIn, username = "", roles } = due;
  const { records, login = "", spelling = login, asOf } = person;
  const grants = roles.map(({ grant }) => grant);
  const holding: Holding = { person: records[0] ?? "", login, asOf, grants };
  if (signIn !== "password") {
    holding.signIn = signIn;
    holding.name = nameDigest(username);
  }
  if (signIn === "idp" && spelling !== login) holding.spelling = spelling;
  return { username, access: accessOf(grants), attributes: withMarker(config, others, holding), holding };
}

export const requestText = ({ id, approver, until, reason }: RequestedRole): string =>
  `request ${id}, ${approver ? `approved by ${approver}` : "which needs no approver"}, until ${timeText(until)}: ${reason}`;

export function rolesText(roles: RoleMatch[]): string {
  const texts = roles.map(({ role, request, grant: { group, department } }) => {
    const bases = [
      request && requestText(request),
      group && `group ${group[1]} in ${group[0]}`,
      department && `department ${department[1]} in ${department[0]}`,
    ];
    return `role ${role} (${bases.filter(Boolean).join(" and ")})`;
  });
  return unique(texts).join(", ") || "no role matches";
}
