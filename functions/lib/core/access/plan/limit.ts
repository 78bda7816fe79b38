// The plans for an account that the limit on leavers holds, or has held.
import type { Config } from "#core/environment/config";
import { type Leave, leaveOf, type Person } from "#core/people/people";
import { count } from "#lib/general/words";
import type { Account, Claim } from "../account.ts";
import { isCorrected, isHeldByLimit, limitedLeaver } from "../leaver-limit.ts";
import { accountOwner } from "../owners.ts";
import { endTemporary } from "./grants.ts";
import {
  awaiting,
  isOrdered,
  type Loss,
  lossByLeave,
  lossOf,
  NOTHING,
  type Plan,
  type Situation,
} from "./situation.ts";

/** It has the id of the leave's own loss, so one approval answers both the guard and the limit. */
export function limitLoss({ guard }: Config, leave: Leave): Loss {
  const loss = lossByLeave(leave);
  const why = `${loss.why}, beyond the limit of ${count(guard.leaversPerHour ?? 0, "leaver")} an hour`;
  return { ...loss, why, needsApproval: true, limited: true };
}

/**
 * The limit never sees a leave that begins and ends in observe mode or an outage. That may have been a wrong export,
 * and a claimed account cannot be made again, so its removal waits for `approve`.
 */
export function missedByLimit(
  { guard }: Config,
  owner: Person,
  { owner: { asOf } }: Claim,
): Loss | undefined {
  const isBack = owner.lastBreak > asOf && owner.lastRevoke <= asOf && !leaveOf(owner);
  if (guard.leaversPerHour === undefined || !isBack) return undefined;
  const why = "its owner left and came back before it was removed; to keep it, claim it again";
  return lossOf(why, owner.lastBreak, true);
}

/** `planWithout` plans as if there were no limit. */
export function planUnderLimit(situation: Situation, planWithout: (situation: Situation) => Plan): Plan {
  const { config, cluster, people, found } = situation;
  const owner = found && accountOwner(people, found);
  if (!found || !owner?.limitDecision) return planWithout(situation);

  const { asOf = 0 } = found.holding ?? found.claim?.owner ?? {};
  if (!found.claim?.shared && isCorrected(owner, cluster, asOf))
    return {
      ...planWithout({ ...situation, found: withAsOf(found, owner.asOf) }),
      correctedAsOf: owner.asOf,
    };

  const ending = planWithout({ ...situation, withdraw: true });
  if (!ending.leave || !limitedLeaver(situation, ending) || !isHeldByLimit(owner, cluster))
    return planWithout(situation);
  const loss = limitLoss(config, ending.leave);
  if (isOrdered(situation, loss)) return ending;
  const held = awaiting({ step: NOTHING, why: "it stays as it is", person: owner, limited: true }, loss);
  return found.holding ? endTemporary(situation, found, found.holding, held) : held;
}

function withAsOf({ holding, claim, ...account }: Account, asOf: number): Account {
  return {
    ...account,
    holding: holding && { ...holding, asOf },
    claim: claim && { ...claim, owner: { ...claim.owner, asOf } },
  };
}
