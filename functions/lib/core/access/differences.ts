import type { Config } from "#core/environment/config";
import type { Cause } from "./account.ts";
import type { Finding } from "./findings.ts";
import { holdsOn } from "./guard.ts";
import { covers, policyDigest } from "./policy.ts";
import { type ClusterSurvey, needsWork, type Reviewed } from "./survey.ts";
import type { Work } from "./work.ts";

/** What a surveyed cluster needs from provision, and what it needs from a person. */
export function differences(
  config: Config,
  survey: ClusterSurvey,
  earlier: Finding[],
  cause: Cause,
): { work: Work[]; findings: Finding[] } {
  const { cluster, problem } = survey;
  if (problem) return { work: [], findings: whileUnlisted(survey, problem, earlier) };

  const holds = holdsOn(config, survey, earlier);
  const order = { kind: "withdraw", policy: policyDigest(config) } as const;
  const work = survey.accounts.flatMap((account): Work[] => {
    const { username, plan } = account;
    const hold = holds.get(username);
    const one = { cluster, username, login: plan.person?.login, cause };
    const released = plan.inferred && !plan.waitsUntil && (!hold || hold.approved);
    if (released) return [{ ...one, order, urgent: true }];
    return needsWork(account) ? [{ ...one, urgent: takesAccess(account) }] : [];
  });
  return { work, findings: [...survey.findings, ...holds.values()] };
}

/** What was found while a cluster answered still stands while it does not. */
function whileUnlisted(
  { cluster, findings }: ClusterSurvey,
  problem: Finding,
  earlier: Finding[],
): Finding[] {
  const matters = findings.includes(problem);
  if (!matters) return [];
  if (problem.kind === "unknown-cluster") return [problem];
  return [problem, ...earlier.filter((one) => one.cluster === cluster && one.username !== undefined)];
}

function takesAccess({ found, plan: { step } }: Reviewed): boolean {
  if (step.do === "update") return !covers(step.target.access, found?.access ?? []);
  return step.do === "remove" || step.do === "replace";
}
