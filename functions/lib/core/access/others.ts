import type { Config } from "#core/environment/config";
import { blockText, type Leave, leaveOf, type People, type Person } from "#core/people/people";
import { type Account, type Admin, hasPassword, markedElsewhere } from "./account.ts";
import { claimFinding, claimOwner } from "./claim.ts";
import { type Finding, peopleBehind } from "./findings.ts";

/** An account that is not ours, and whose it is. */
export interface Other {
  account: Account;
  /** The owner of a claimed account, or everyone whom an unclaimed one's name may stand for. */
  people: Person[];
  /** It is unclaimed, and all those people have left. */
  leave?: Leave;
}

export function otherOf(account: Account, all: People): Other {
  if (account.claim) {
    const owner = claimOwner(all, account.claim);
    return { account, people: owner ? [owner] : [] };
  }
  const people = account.kind === "unmanaged" ? peopleBehind(account, all) : [];
  return { account, people, leave: people.every(leaveOf) ? leaveOf(people[0]) : undefined };
}

/** An admin who could make other admins when the cluster was first swept. */
export type FirstAdmin = Pick<Admin, "clusterAdminID" | "username">;

export const canMakeAdmins = ({ access }: Admin): boolean =>
  access.includes("administrator") || access.includes("clusterAdmins");

/** `first` is absent until the cluster's first sweep. */
export function findingsOf(config: Config, cluster: string, other: Other, first?: FirstAdmin[]): Finding[] {
  const { account, people } = other;
  if (account.claim) {
    const finding = claimFinding(config, account.claim, people[0]);
    return finding ? [finding] : [];
  }
  if (account.kind !== "unmanaged") return [];
  const isAccount = ({ clusterAdminID, username }: FirstAdmin): boolean =>
    clusterAdminID === account.clusterAdminID && username === account.username;
  // A leaver's account calls a person already.
  const isNew = first !== undefined && !other.leave && canMakeAdmins(account) && !first.some(isAccount);
  return [unclaimed(config, cluster, other), ...(isNew ? [newAdmin(cluster, account)] : [])];
}

function unclaimed(config: Config, cluster: string, { account, people, leave }: Other): Finding {
  const { username } = account;
  const what = kindText(config, account);
  if (!leave) return { kind: "unmanaged-account", cluster, username, detail: what };
  const login = people[0]?.login;
  return {
    kind: "leaver-account",
    cluster,
    username,
    login,
    detail: `${what} matches ${login}: ${blockText(leave)}`,
  };
}

function kindText(config: Config, account: Account): string {
  if (markedElsewhere(config, account)) return "an account of another environment";
  if (hasPassword(account)) return "a local account that we did not make";
  return account.authMethod === "Ldap" ? "an LDAP entry" : "an IdP entry";
}

function newAdmin(cluster: string, { username }: Account): Finding {
  const detail = `it can make admins, and is new since the first sweep. Remove it, or run: element-access claim USERNAME --cluster ${cluster} --owner WHO`;
  return { kind: "new-admin", cluster, username, detail };
}
