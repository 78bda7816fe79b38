import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { blockText, leaveOf } from "#core/people/people";
import type { Survey } from "#lib/flows/survey-clusters";
import { sameSet } from "#lib/general/collections";
import type { Deployment } from "../deployment/deployment.ts";
import { progress } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import type { Resolved } from "./resolve.ts";

export interface Claimed {
  cluster: string;
  username: string;
  id: number;
  owner: string;
  shared: boolean;
  purpose?: string;
  result:
    | "claimed"
    | "unchanged"
    | "removed"
    | "removal queued"
    | "goes with the next sweep"
    | "goes once enforced";
  /** Whose it was, if this claim took it from someone else. */
  formerOwner?: string;
}

const endsAccount = ({ wish, owner }: Resolved): boolean => !wish.shared && leaveOf(owner) !== undefined;

/** An owner whom a list merely lacks is left to the sweep, and so to the guard. */
const goesAtOnce = (one: Resolved): boolean => endsAccount(one) && leaveOf(one.owner) !== undefined;

const hasThatOwner = ({ account, owner }: Resolved): boolean =>
  account.claim !== undefined && owner.records.includes(account.claim.owner.person);

function isUnchanged(one: Resolved): boolean {
  const { claim } = one.account;
  const sameTerms = Boolean(claim?.shared) === one.wish.shared && claim?.purpose === one.wish.purpose;
  const sameAccess = sameSet(claim?.access ?? [], one.account.access);
  const sameEmployment = claim?.shared || one.owner.lastBreak <= (claim?.owner.asOf ?? 0);
  return hasThatOwner(one) && sameTerms && sameAccess && sameEmployment && !goesAtOnce(one);
}

function warningsOf(config: Config, one: Resolved): string[] {
  const { cluster, account, owner, wish } = one;
  const leave = leaveOf(owner);
  const name = `${cluster}: ${account.username}`;
  const warnings = [];
  if (leave && endsAccount(one)) {
    const soon = leave.absence ? "by the next sweep" : "now";
    const time = isObserved(config, cluster) ? "once the cluster is enforced" : soon;
    warnings.push(`${name} will be removed ${time}. ${owner.login}: ${blockText(leave)}.`);
  }
  if (!wish.shared && account.authMethod !== "Cluster") {
    const kind = account.authMethod === "Ldap" ? "LDAP" : "SSO";
    warnings.push(
      `${name} is an ${kind} account. If it is a group's, the whole group loses it when ${owner.login} leaves.`,
    );
  }
  return warnings;
}

/** Lists the claims that could do harm, and throws unless the operator agrees to them. */
async function agree(config: Config, changes: Resolved[], yes: boolean): Promise<void> {
  const warnings = changes.flatMap((one) => warningsOf(config, one));
  if (warnings.length === 0) return;
  progress(warnings.join("\n"));
  if (!yes && !(await confirm("Go ahead?")))
    throw new Error("Nothing was claimed. To agree in a script, add --yes.");
}

/** A cluster that does not answer may still have it. */
function isGone({ clusters }: Survey, { cluster, account }: Resolved): boolean {
  const now = clusters.find((one) => one.cluster === cluster);
  return (
    now !== undefined &&
    !now.problem &&
    now.others.every((other) => other.account.clusterAdminID !== account.clusterAdminID)
  );
}

const asSent = ({ cluster, account, owner, wish }: Resolved): Omit<Claimed, "result"> => ({
  cluster,
  username: account.username,
  id: account.clusterAdminID,
  owner: owner.login ?? wish.owner,
  shared: wish.shared,
  purpose: wish.purpose,
});

/** Stores the claims that are new, and waits a while for the removals that they set off. */
export async function makeClaims(
  deployment: Deployment,
  claims: Resolved[],
  yes: boolean,
): Promise<Claimed[]> {
  const changes = claims.filter((one) => !isUnchanged(one));
  const { config } = deployment;
  await agree(config, changes, yes);
  if (changes.length > 0) await deployment.change({ command: "claim", claims: changes.map(asSent) });
  const going = changes.filter((one) => goesAtOnce(one) && !isObserved(config, one.cluster));
  const after =
    going.length > 0 &&
    (await deployment.surveyUntil([], (survey) => going.every((one) => isGone(survey, one))));

  function resultOf(one: Resolved): Claimed["result"] {
    if (endsAccount(one) && isObserved(config, one.cluster)) return "goes once enforced";
    if (after && goesAtOnce(one)) return isGone(after, one) ? "removed" : "removal queued";
    if (endsAccount(one)) return "goes with the next sweep";
    return isUnchanged(one) ? "unchanged" : "claimed";
  }
  return claims.map((one) => ({
    ...asSent(one),
    result: resultOf(one),
    formerOwner: hasThatOwner(one) ? undefined : one.account.claim?.owner.login,
  }));
}
