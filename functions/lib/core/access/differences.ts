import type { Config } from "#core/environment/config";
import type { Cause } from "./account.ts";
import type { Finding } from "./findings.ts";
import { policyDigest } from "./policy.ts";
import { type ClusterSurvey, needsWork, overGuard } from "./survey.ts";
import type { Work } from "./work.ts";

/** What a surveyed cluster needs from provision, and what it needs from a person. */
export function differences(
  config: Config,
  survey: ClusterSurvey,
  earlier: Finding[],
  cause: Cause,
): { work: Work[]; findings: Finding[] } {
  const { cluster, problem } = survey;
  const before = earlier.filter((finding) => finding.cluster === cluster && finding.username !== undefined);
  // What was found while the cluster answered still stands while it does not.
  if (problem) {
    const kept = problem.kind === "unknown-cluster" || !survey.findings.includes(problem) ? [] : before;
    return { work: [], findings: [...survey.findings.filter((finding) => finding === problem), ...kept] };
  }

  const holds = new Map(
    before.filter(({ kind }) => kind === "held-removal").map((hold) => [hold.username, hold]),
  );
  const tooMany = overGuard(config, survey);
  const order = { kind: "withdraw", policy: policyDigest(config) } as const;
  const work: Work[] = [];
  const findings = [...survey.findings];
  for (const account of survey.accounts) {
    const { username, plan } = account;
    // A hold lasts until it is approved, even if leavers bring the numbers back under the guard.
    const hold = holds.get(username);
    const held = plan.inferred && (hold || tooMany);
    if (plan.inferred && held) {
      findings.push({
        kind: "held-removal",
        cluster,
        username,
        detail: plan.inferred,
        approved: hold?.approved,
      });
    }
    if (plan.inferred && (!held || hold?.approved)) work.push({ cluster, username, cause, order });
    else if (needsWork(account)) work.push({ cluster, username, cause });
  }
  return { work, findings };
}
