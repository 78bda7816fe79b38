import { leaveOf, type People, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { type Account, type Claim, signInOf } from "../account.ts";
import { sameName } from "../account-names.ts";
import { accountsDue, type Due } from "../due.ts";
import { claimOwner, ownerOf } from "../owners.ts";
import { covers } from "../policy.ts";
import { missedByLimit, planUnderLimit } from "./limit.ts";
import { inferredEnd, planManaged, statedEnd } from "./managed-account.ts";
import { planEnd, planNew } from "./new-account.ts";
import { awaiting, isOrdered, lossOf, NOTHING, type Plan, type Situation, type Step } from "./situation.ts";
import { meetsNewRule } from "./upgrade.ts";

/** The one decision behind provision, the sweep, `plan`, `why` and `review`. */
export function planAccount(situation: Situation): Plan {
  const dues = duesOf(situation);
  const plan =
    planAfterUpgrade(situation, dues[0]) ??
    planSuccessor(situation, dues[0]) ??
    planUnderLimit(situation, (one) => planFor(one, dues[0]));
  const displaced = dues.find(({ person }) => person !== plan.person)?.person;
  // While the guard holds an account whose login has passed on, that is the finding.
  if (plan.obstacle || !displaced || (plan.inferred && displaced.login === plan.person?.login)) return plan;
  const { login } = displaced;
  const reason = `${login} has no account, because ${plan.person?.login} has the same username`;
  return { ...plan, obstacle: { kind: "name-taken", login, reason, takenBy: "person" } };
}

function planFor(situation: Situation, due: Due | undefined): Plan {
  const { found, username } = situation;
  if (found?.kind === "ours") return planManaged(situation, found, due);
  const claim = found?.username === username ? found.claim : undefined;
  return claim && !claim.shared ? planClaimed(situation, claim, due) : planNew(situation, due);
}

/** What only this release's rules take from an account that an earlier one left in place waits for `approve`. */
function planAfterUpgrade(situation: Situation, due: Due | undefined): Plan | undefined {
  const { found, people } = situation;
  const holding = (found?.unchecked && found.holding) || (found?.claim?.unchecked && found.claim.owner);
  const owner = holding && ownerOf(people, holding);
  if (!found || !holding || !owner || situation.adopt || !meetsNewRule(people, owner, holding))
    return undefined;
  const plan = planFor({ ...situation, withdraw: true }, due);
  if (!takesAccess(plan.step, found)) return undefined;
  const loss = lossOf(`since the upgrade: ${plan.why}`, "", true);
  return isOrdered(situation, loss)
    ? plan
    : awaiting({ step: NOTHING, why: "it stays as it is", person: owner }, loss);
}

/** An account that would replace a held one is made when that hold is approved. */
function planSuccessor(situation: Situation, due: Due | undefined): Plan | undefined {
  const { state } = situation;
  if (situation.found || !(state && "admins" in state) || !due || due.person.logins.length < 2)
    return undefined;
  const accounts = state.admins.map((admin) => state.accountOf(admin));
  const held = accounts.find((found) => {
    const { holding } = found;
    if (!holding || signInOf(holding) !== due.signIn || !due.person.logins.includes(holding.login))
      return false;
    const plan = planAfterUpgrade({ ...situation, username: found.username, found }, undefined);
    return plan?.inferred && plan.person === due.person;
  });
  return (
    held && {
      step: NOTHING,
      why: `it replaces ${held.username}`,
      person: due.person,
      waitsUntil: "that is approved",
    }
  );
}

export function takesAccess(step: Step, found: Account | undefined): boolean {
  if (step.do === "update") return !covers(step.target.access, found?.access ?? []);
  return step.do === "remove" || step.do === "replace";
}

/** Who is due an account of this name. Whoever has had their login longest comes first. */
function duesOf({ config, cluster, username, people, logins = [], found }: Situation): Due[] {
  const owner = found?.holding ?? found?.claim?.owner;
  return peopleNamed(people, [username, ...logins, ...(owner ? [owner.login] : [])])
    .sort((a, b) => a.since - b.since || String(a.login).localeCompare(String(b.login), "en"))
    .flatMap((person) => accountsDue(config, person, cluster))
    .filter((due) => due.username !== undefined && sameName(due.username, username));
}

const peopleNamed = (people: People, names: string[]): Person[] =>
  unique(names.flatMap((name) => people.byName(name)));

/** The plan for an unmanaged account that is a person's own. We only ever remove it, or adopt it. */
function planClaimed(situation: Situation, claim: Claim, due: Due | undefined): Plan {
  const { config, cluster, people, state, adopt } = situation;
  const owner = claimOwner(people, claim);
  const untouched = planNew(situation, due);
  if (!owner) return untouched;
  const end = (why: string, more?: Partial<Plan>): Plan =>
    planEnd(situation, claim.id, due, { why, person: owner, ...more });

  const leave = leaveOf(owner);
  const stated = statedEnd(owner, claim.owner);
  const missed = missedByLimit(config, owner, claim);
  if (stated && !missed) return end(stated, { leave });
  const inferred = missed ?? inferredEnd(owner, claim.owner);
  if (inferred)
    return isOrdered(situation, inferred) ? end(inferred.why, { leave }) : awaiting(untouched, inferred);
  if (!adopt || untouched.step.do !== "nothing") return untouched;
  const managed = accountsDue(config, owner, cluster);
  const isReplaced = managed.length > 0 && managed.every((one) => state?.isReady(one));
  return isReplaced ? end("a managed account replaces it", { succeeded: true }) : untouched;
}
