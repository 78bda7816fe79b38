import type { Config } from "#core/environment/config";
import type { Finding } from "./findings.ts";
import { policyDigest } from "./policy.ts";
import type { ClusterSurvey, Reviewed } from "./survey.ts";

/** Whether so many of a cluster's accounts would lose access by inference that a person should look first. */
function overGuard({ guard }: Config, accounts: Reviewed[]): boolean {
  const inferred = accounts.filter(({ plan }) => plan.inferred).length;
  const owned = accounts.filter(({ found }) => found?.kind === "ours" || found?.claim).length;
  return inferred > guard.accounts && inferred * 100 > owned * guard.percent;
}

/** A stored hold that names no policy counts under any. */
export const isHeldUnder = (policy: string, hold: Finding): boolean => (hold.policy ?? policy) === policy;

/** An approval is for one loss, and says nothing of what another policy or another reason takes later. */
const isSameLoss = (hold: Finding, policy: string, reason: string): boolean =>
  isHeldUnder(policy, hold) && (hold.evidence ?? reason) === reason;

/**
 * The inferred losses on a cluster that need `approve`, by username. A loss that a source stated is never
 * among them. `earlier` are the last sweep's findings.
 */
export function holdsOn(
  config: Config,
  { cluster, accounts }: ClusterSurvey,
  earlier: Finding[] = [],
): Map<string, Finding> {
  const tooMany = overGuard(config, accounts);
  const policy = policyDigest(config);
  const heldBefore = new Map(
    earlier
      .filter((finding) => finding.kind === "held-removal" && finding.cluster === cluster)
      .map((hold) => [hold.username, hold]),
  );
  const holds = new Map<string, Finding>();
  for (const { username, plan } of accounts) {
    const { inferred: reason, waitsUntil, groupEmptied } = plan;
    if (!reason) continue;
    const before = heldBefore.get(username);
    const approved = before?.approved && isSameLoss(before, policy, reason) ? true : undefined;
    // A hold lasts until it is approved, even if leavers bring the numbers back under the guard.
    const stillHeld = before !== undefined && !before.approved;
    if (!(tooMany || groupEmptied || stillHeld || approved)) continue;
    const detail = waitsUntil ? `${reason}; it also waits until ${waitsUntil}` : reason;
    holds.set(username, {
      kind: "held-removal",
      cluster,
      username,
      detail,
      evidence: reason,
      policy,
      approved,
    });
  }
  return holds;
}
