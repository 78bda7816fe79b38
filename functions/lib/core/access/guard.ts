import { isDeepStrictEqual } from "node:util";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { type Leave, leaveOf } from "#core/people/people";
import type { AccountKey, Cause } from "./account.ts";
import { ownerOf } from "./owners.ts";
import type { Loss } from "./plan/situation.ts";
import { policyDigest } from "./policy.ts";
import { type ClusterSurvey, isWriteNotKept, losesAccess, needsWork, type PlannedAccount } from "./survey.ts";
import type { Work, WorkOrder } from "./work.ts";

/** Whether `some` of `all` are so many that a person should look first. */
export const isOverGuard = ({ guard }: Config, some: number, all: number): boolean =>
  some > guard.accounts && some * 100 > all * guard.percent;

/** The accounts that the guard's percentage is of. */
export const ownedOn = ({ accounts }: Pick<ClusterSurvey, "accounts">): PlannedAccount[] =>
  accounts.filter(({ found }) => found?.kind === "ours" || found?.claim);

/** A loss of access that needs `approve`. */
export interface Hold extends AccountKey {
  /** Why the access would go. */
  reason?: string;
  /** The ids of its losses. A hold of an earlier release has only its reason. */
  losses?: string[];
  /** The digest of the policy under which it was held. */
  policy?: string;
  approved?: true;
}

/** A stored hold that names no policy counts under any. */
export const isHeldUnder = (policy: string, hold: Pick<Hold, "policy">): boolean =>
  (hold.policy ?? policy) === policy;

/** A cluster's holds, by username. A loss that a source stated is among them only by the limit on leavers. `earlier` are the last sweep's. */
export function holdsOn(
  config: Config,
  { cluster, accounts }: ClusterSurvey,
  earlier: Hold[],
): Map<string, Hold> {
  const tooMany = isOverGuard(
    config,
    accounts.filter(({ plan }) => plan.inferred && !plan.limited).length,
    ownedOn({ accounts }).length,
  );
  const policy = policyDigest(config);
  const heldBefore = new Map(
    earlier.filter((hold) => hold.cluster === cluster).map((hold) => [hold.username, hold]),
  );
  const holds = new Map<string, Hold>();
  for (const { username, plan } of accounts) {
    const { inferred: reason, losses = [] } = plan;
    if (!reason) continue;
    const before = heldBefore.get(username);
    const wasShown = ({ id }: Loss): boolean =>
      before?.losses?.includes(id) ?? (before !== undefined && (before.reason ?? reason) === reason);
    // An approval says nothing of what another policy or another cause takes later.
    const approved = (before?.approved && isHeldUnder(policy, before) && losses.every(wasShown)) || undefined;
    // A hold lasts as long as its cause, even if leavers bring the numbers back under the guard.
    const stillHeld = !before?.approved && losses.some(wasShown);
    if (tooMany || stillHeld || approved || losses.some(({ needsApproval }) => needsApproval))
      holds.set(username, {
        cluster,
        username,
        reason,
        losses: losses.map(({ id }) => id),
        policy,
        approved,
      });
  }
  return holds;
}

/** The order that lets a hold's losses go ahead, and no others. */
export const withdrawal = (config: Config, losses: string[] | undefined, approved?: true): WorkOrder => ({
  kind: "withdraw",
  policy: policyDigest(config),
  losses,
  approved,
});

/** The losses that some orders cover. An earlier release's order names none, and knew of none that always needs approval. */
export function lossesOrdered(config: Config, orders: WorkOrder[]): (loss: Loss) => boolean {
  return ({ id, needsApproval, limited }) =>
    orders.some(
      (order) =>
        order.kind === "withdraw" &&
        order.policy === policyDigest(config) &&
        (order.approved || !limited) &&
        (order.losses?.includes(id) ?? !needsApproval),
    );
}

export type IsHeld = (leave: Leave | undefined) => boolean;

/** Tells the leaves from which nothing may follow yet: a held account's, and all that come from the same suspect roster. */
export function heldLeaves(config: Config, clusters: ClusterSurvey[], earlier: Hold[]): IsHeld {
  const held = clusters.flatMap((survey) => {
    const holds = holdsOn(config, survey, earlier);
    return survey.accounts.flatMap(({ username, found, situation: { people } }) => {
      const owner = found?.holding ?? found?.claim?.owner;
      const isHeld = holds.has(username) && !holds.get(username)?.approved;
      return (isHeld && owner && leaveOf(ownerOf(people, owner))) || [];
    });
  });
  const isSuspect = ({ absence }: Leave): boolean => absence === "suspect";
  return (leave) =>
    held.some(
      (one) =>
        // The stated leaves of one roster look alike, and the limit holds only some of them.
        (one.absence ? isDeepStrictEqual(one, leave) : one === leave) ||
        (leave?.source === one.source && isSuspect(one) && isSuspect(leave)),
    );
}

/** Whether an inferred loss may go ahead now. */
export const isReleased = ({ plan }: PlannedAccount, hold: Hold | undefined): boolean =>
  plan.inferred !== undefined && !plan.waitsUntil && (!hold || hold.approved === true);

/** The accounts that are to lose some or all of their access, with nothing left to wait for. */
export const removalsDue = ({ accounts }: ClusterSurvey, holds: Map<string, Hold>): PlannedAccount[] =>
  accounts.filter(
    (one) => isReleased(one, holds.get(one.username)) || (losesAccess(one) && !isWriteNotKept(one)),
  );

/** What a cluster needs from provision, apart from what the guard holds. */
export function workOn(
  config: Config,
  survey: ClusterSurvey,
  holds: Map<string, Hold>,
  cause: Cause,
): Work[] {
  if (survey.problem) return [];
  return survey.accounts.flatMap((account): Work[] => {
    const { cluster, username, plan } = account;
    const work = { cluster, username, login: plan.person?.login, cause };
    if (isObserved(config, cluster)) return account.lapsed ? [work] : [];
    const losses = plan.losses?.map(({ id }) => id);
    if (isReleased(account, holds.get(username)))
      return [{ ...work, order: withdrawal(config, losses, holds.get(username)?.approved), urgent: true }];
    return needsWork(account) ? [{ ...work, urgent: losesAccess(account) }] : [];
  });
}
