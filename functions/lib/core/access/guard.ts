import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import type { AccountKey, Cause } from "./account.ts";
import { policyDigest } from "./policy.ts";
import { type ClusterSurvey, isWriteNotKept, losesAccess, needsWork, type PlannedAccount } from "./survey.ts";
import type { Work } from "./work.ts";

/** Whether so many of a cluster's accounts would lose access by inference that a person should look first. */
function overGuard({ guard }: Config, accounts: PlannedAccount[]): boolean {
  const inferred = accounts.filter(({ plan }) => plan.inferred).length;
  const owned = accounts.filter(({ found }) => found?.kind === "ours" || found?.claim).length;
  return inferred > guard.accounts && inferred * 100 > owned * guard.percent;
}

/** An inferred loss of access that needs `approve`. */
export interface Hold extends AccountKey {
  /** Why the access would go. */
  reason?: string;
  /** The digest of the policy under which it was held. */
  policy?: string;
  approved?: true;
}

/** A stored hold that names no policy counts under any. */
export const isHeldUnder = (policy: string, hold: Pick<Hold, "policy">): boolean =>
  (hold.policy ?? policy) === policy;

/** An approval is for one loss, and says nothing of what another policy or another reason takes later. */
const isSameLoss = (hold: Hold, policy: string, reason: string): boolean =>
  isHeldUnder(policy, hold) && (hold.reason ?? reason) === reason;

/** A cluster's holds, by username. A loss that a source stated is never among them. `earlier` are the last sweep's. */
export function holdsOn(
  config: Config,
  { cluster, accounts }: ClusterSurvey,
  earlier: Hold[],
): Map<string, Hold> {
  const tooMany = overGuard(config, accounts);
  const policy = policyDigest(config);
  const heldBefore = new Map(
    earlier.filter((hold) => hold.cluster === cluster).map((hold) => [hold.username, hold]),
  );
  const holds = new Map<string, Hold>();
  for (const { username, plan } of accounts) {
    const { inferred: reason, groupEmptied } = plan;
    if (!reason) continue;
    const before = heldBefore.get(username);
    const approved = before?.approved && isSameLoss(before, policy, reason) ? true : undefined;
    // A hold lasts until it is approved, even if leavers bring the numbers back under the guard.
    const stillHeld = before !== undefined && !before.approved;
    if (tooMany || groupEmptied || stillHeld || approved)
      holds.set(username, { cluster, username, reason, policy, approved });
  }
  return holds;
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
  const order = { kind: "withdraw", policy: policyDigest(config) } as const;
  return survey.accounts.flatMap((account): Work[] => {
    const { cluster, username, plan } = account;
    const work = { cluster, username, login: plan.person?.login, cause };
    if (isObserved(config, cluster)) return account.lapsed ? [work] : [];
    if (isReleased(account, holds.get(username))) return [{ ...work, order, urgent: true }];
    return needsWork(account) ? [{ ...work, urgent: losesAccess(account) }] : [];
  });
}
