import { blockText, leaveOf } from "#core/people/people";
import type { Claim } from "./account.ts";
import { claimOwner } from "./claim.ts";
import { accountsDue, type Due } from "./due.ts";
import { planEnd, planNew } from "./plan-new.ts";
import type { Plan, Situation } from "./situation.ts";
import { absenceText } from "./verdict.ts";

/** The plan for a hand-made account that is a person's own. We only ever remove it, or adopt it. */
export function planClaimed(situation: Situation, claim: Claim, due: Due | undefined): Plan {
  const { config, cluster, people, site, withdraw, adopt } = situation;
  const owner = claimOwner(people, claim);
  const untouched = planNew(situation, due);
  if (!owner) return untouched;
  const end = (why: string, more?: Partial<Plan>): Plan =>
    planEnd(situation, claim.id, due, { why, person: owner, ...more });

  const leave = leaveOf(owner);
  if (leave) return end(blockText(leave), { leave });
  if (owner.lastBreak > claim.owner.asOf) return end("the account belongs to an earlier stay");
  if (owner.absent)
    return withdraw ? end(absenceText(owner)) : { ...untouched, inferred: absenceText(owner) };
  if (!adopt || untouched.step.do !== "nothing") return untouched;
  const managed = accountsDue(config, owner, cluster);
  const isReplaced = managed.length > 0 && managed.every((one) => site?.isReady(one));
  return isReplaced ? end("a managed account replaces it", { succeeded: true }) : untouched;
}
