import type { People, Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { sameName } from "./account-names.ts";
import { accountsDue, type Due } from "./due.ts";
import { planClaimed } from "./plan-claimed.ts";
import { planNew } from "./plan-new.ts";
import { planOurs } from "./plan-ours.ts";
import type { Plan, Situation } from "./situation.ts";

/** The one decision behind provision, the sweep, `plan`, `why` and `review`. */
export function planAccount(situation: Situation): Plan {
  const dues = duesOf(situation);
  const plan = planFor(situation, dues[0]);
  const displaced = dues.find(({ person }) => person !== plan.person)?.person;
  if (plan.finding || !displaced) return plan;
  const { login } = displaced;
  const detail = `${login} has no account, because ${plan.person?.login} has the same username`;
  return { ...plan, finding: { kind: "name-taken", login, detail } };
}

function planFor(situation: Situation, due: Due | undefined): Plan {
  const { found, username } = situation;
  if (found?.kind === "ours") return planOurs(situation, found, due);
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
