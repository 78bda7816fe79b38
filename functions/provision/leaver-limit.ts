import { decisionOn, limitedLeaver } from "#core/access/leaver-limit";
import { accountOwner } from "#core/access/owners";
import { limitLoss } from "#core/access/plan/limit";
import { planAccount } from "#core/access/plan/plan";
import { isOrdered, type Plan, type Situation } from "#core/access/plan/situation";
import { config, metric } from "#lib/lambda/runtime";
import { keepClaim } from "#lib/stores/claims";
import { decide } from "#lib/stores/leaver-limit";
import { type Job, record } from "./job.ts";

/** The plan for an account, once the limit on leavers has had its say. An operator's approval is not counted. */
export async function planWithinLimit(job: Job, situation: Situation): Promise<Plan> {
  let plan = planAccount(situation);
  const [leaver, leave] = [limitedLeaver(situation, plan), plan.leave];
  if (leaver && leave && !decisionOn(leaver) && !isOrdered(situation, limitLoss(config, leave))) {
    leaver.limitDecision = await decide(job.table, config, leaver, leave);
    plan = planAccount(situation);
  }
  if (plan.limited) {
    // The alarm need not wait for a sweep.
    metric("HeldRemovals");
    await recordOnce(job, situation, "held", plan.inferred);
  }
  if (plan.correctedAsOf !== undefined) await keep(job, situation, plan.correctedAsOf);
  return plan;
}

/** A managed account takes its new time with the plan's step. A claimed one has no step. */
async function keep(job: Job, situation: Situation, asOf: number): Promise<void> {
  await recordOnce(job, situation, "kept", "the leave was corrected while it was held");
  const claim = situation.found?.claim;
  if (claim) await keepClaim(job.table, claim, asOf);
}

async function recordOnce(
  job: Job,
  { people, found }: Situation,
  action: "held" | "kept",
  why = "",
): Promise<void> {
  const owner = found && accountOwner(people, found);
  if (!owner?.limitDecision) return;
  const once = {
    at: owner.limitDecision.at,
    token: `${action}#${job.place.cluster}#${found?.clusterAdminID}`,
  };
  await record(job, { action, login: owner.login, why }, once);
}
