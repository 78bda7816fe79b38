import type { Config } from "#core/environment/config";
import type { Finding } from "./findings.ts";
import type { ClusterSurvey, Reviewed } from "./survey.ts";

/** Whether so many of a cluster's accounts would lose access by inference that a person should look first. */
function overGuard({ guard }: Config, accounts: Reviewed[]): boolean {
  const inferred = accounts.filter(({ plan }) => plan.inferred).length;
  const owned = accounts.filter(({ found }) => found?.kind === "ours" || found?.claim).length;
  return inferred > guard.accounts && inferred * 100 > owned * guard.percent;
}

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
  const heldBefore = new Map(
    earlier
      .filter((finding) => finding.kind === "held-removal" && finding.cluster === cluster)
      .map((hold) => [hold.username, hold]),
  );
  const holds = new Map<string, Finding>();
  for (const { username, plan } of accounts) {
    // A hold lasts until it is approved, even if leavers bring the numbers back under the guard.
    const before = heldBefore.get(username);
    if (!plan.inferred || !(tooMany || plan.groupEmptied || before)) continue;
    const detail = plan.waitsUntil
      ? `${plan.inferred}; it also waits until ${plan.waitsUntil}`
      : plan.inferred;
    holds.set(username, { kind: "held-removal", cluster, username, detail, approved: before?.approved });
  }
  return holds;
}
