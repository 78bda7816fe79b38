import { blockText, leaveOf, type People, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import type { Claim } from "../account.ts";
import { sameName } from "../account-names.ts";
import { accountsDue, type Due } from "../due.ts";
import { absenceText, claimOwner } from "../owners.ts";
import { planManaged } from "./managed-account.ts";
import { planEnd, planNew } from "./new-account.ts";
import type { Plan, Situation } from "./situation.ts";

/** The one decision behind provision, the sweep, `plan`, `why` and `review`. */
export function planAccount(situation: Situation): Plan {
  const dues = duesOf(situation);
  const plan = planFor(situation, dues[0]);
  const displaced = dues.find(({ person }) => person !== plan.person)?.person;
  if (plan.obstacle || !displaced) return plan;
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
  const { config, cluster, people, state, withdraw, adopt } = situation;
  const owner = claimOwner(people, claim);
  const untouched = planNew(situation, due);
  if (!owner) return untouched;
  const end = (why: string, more?: Partial<Plan>): Plan =>
    planEnd(situation, claim.id, due, { why, person: owner, ...more });

  const leave = leaveOf(owner);
  if (leave) return end(blockText(leave), { leave });
  if (owner.lastBreak > claim.owner.asOf)
    return end("the account belongs to an earlier period of employment");
  if (owner.absent)
    return withdraw ? end(absenceText(owner)) : { ...untouched, inferred: absenceText(owner) };
  if (!adopt || untouched.step.do !== "nothing") return untouched;
  const managed = accountsDue(config, owner, cluster);
  const isReplaced = managed.length > 0 && managed.every((one) => state?.isReady(one));
  return isReplaced ? end("a managed account replaces it", { succeeded: true }) : untouched;
}
