import type { Config } from "#core/environment/config";
import { blockText, leaveOf, type People, type Person } from "#core/people/people";
import { type Account, type Claim, markedElsewhere } from "./account.ts";
import type { Finding } from "./findings.ts";
import { isStranger, ownerOf } from "./owner.ts";
import { clustersConcerned, rolesOn } from "./policy.ts";
import { absenceText } from "./verdict.ts";

export type { Claim };

/** Why an account cannot be claimed in this way, if it cannot. */
export function claimRefusal(
  config: Config,
  account: Account,
  shared: boolean | undefined,
): string | undefined {
  if (account.kind === "ours") return "it is a managed account, which has an owner already";
  if (account.kind === "service") return "it is our own service account";
  if (shared) return undefined;
  if (account.kind === "primary") return "the primary admin cannot be removed, so it can only be --shared";
  return markedElsewhere(config, account)
    ? "another environment manages it, so it can only be --shared"
    : undefined;
}

/** Whether an account that is claimed as this person's own would go at once, or with the next sweep. */
export const removesAtOnce = (owner: Person): boolean => leaveOf(owner) !== undefined || owner.absent;

/** Nobody, if the table has lost the person who was meant. */
export function claimOwner(people: People, claim: Claim): Person | undefined {
  const person = ownerOf(people, claim.owner);
  return person && !isStranger(person, claim.owner) ? person : undefined;
}

/** What a claimed account needs from a person. A leaver's own account needs nothing: it is removed. */
export function claimFinding(config: Config, claim: Claim, owner: Person | undefined): Finding | undefined {
  const { cluster, username, shared } = claim;
  const login = owner?.login ?? claim.owner.login;
  const finding = (kind: Finding["kind"], detail: string): Finding => ({
    kind,
    cluster,
    username,
    login,
    detail,
  });
  const claimAgain = `element-access claim USERNAME --cluster ${cluster} --owner WHO${shared ? " --shared --purpose TEXT" : ""}`;

  if (!owner)
    return finding(
      "unknown-person",
      `the table no longer has its owner, ${login}. Send their facts again, or run: ${claimAgain}`,
    );
  if (removesAtOnce(owner)) {
    const leave = leaveOf(owner);
    const gone = leave ? blockText(leave) : absenceText(owner);
    const detail = `${login} owns this shared account, and has gone (${gone}). Change any password that they knew, then run: ${claimAgain}`;
    return shared ? finding("owner-left", detail) : undefined;
  }
  if (!lostLastRole(config, owner, claim)) return undefined;
  const wayOut = shared
    ? `Give it a new owner: ${claimAgain}`
    : "Remove it on the cluster, or give them a role";
  return finding(
    "owner-without-role",
    `${login} owns this account, but no longer has a role here. ${wayOut}`,
  );
}

/** Someone who never had a role on a cluster has lost none: the claim is the operator's word for their access. */
function lostLastRole(config: Config, owner: Person, { cluster, hadRole }: Claim): boolean {
  if (owner.block || rolesOn(config, owner, cluster).length > 0) return false;
  return hadRole || clustersConcerned(config, owner).includes(cluster);
}
