import { blockText, leaveOf, localPart, type Person } from "#core/people/people";
import { type Account, type Holding, signInOf } from "../account.ts";
import { accountName, isDigestOf, nameFlaw, sameName } from "../account-names.ts";
import type { Due } from "../due.ts";
import { isStranger, ownerOf } from "../owners.ts";
import { usernameOf } from "../policy.ts";
import { planAccess } from "./grants.ts";
import { planEnd } from "./new-account.ts";
import { NOTHING, type Plan, type Situation } from "./situation.ts";

/** The plan for a managed account. `due` is the first person who should have its name, who need not be its owner. */
export function planManaged(situation: Situation, found: Account, due: Due | undefined): Plan {
  const { config, cluster, people, withdraw } = situation;
  const holding = found.holding ?? holdingByName(situation);
  const owner = ownerOf(people, holding);
  const end = (why: string, more?: Partial<Plan>): Plan =>
    planEnd(situation, found.clusterAdminID, due, { why, person: owner, ...more });
  const infer = (why: string, otherwise: Plan): Plan =>
    withdraw ? end(why) : { ...otherwise, inferred: why };

  const named = nameFits(situation, found, holding);
  const stranger = owner !== undefined && isStranger(owner, holding);
  if (named && stranger && !owner.block && owner.since > holding.asOf)
    return end("the login has a new holder");
  if (!owner || !named || stranger) {
    const reason = "the account has our marker, but belongs to nobody we know";
    const plan: Plan = { step: NOTHING, why: reason, obstacle: { kind: "unknown-person", reason } };
    return config.clusters[cluster]?.retired ? infer("the cluster is retired", plan) : plan;
  }

  const ended = endedBy(owner, holding) ?? renamed(situation, owner, holding);
  if (ended) return end(ended, { leave: leaveOf(owner) });
  const plan = planAccess(situation, found, owner, holding);
  if (plan.step.do === "remove") return end(plan.why, { succeeded: plan.succeeded });
  return formChanged(situation, owner, holding) ? infer("the form of usernames changed", plan) : plan;
}

/** With no ledger entry, and no room in the marker to say whose it is, the account's name must tell. */
function holdingByName({ config, people, username }: Situation): Holding {
  const namesake = people
    .byName(username)
    .find(({ login }) => login && usernameOf(config, login) === username);
  return { person: "", login: namesake?.login ?? "", asOf: 0 };
}

/** A marker that was copied to another account, a group's entry say, does not make that account this person's. */
function nameFits({ username }: Situation, found: Account, { login, signIn, name }: Holding): boolean {
  if (signIn) return isDigestOf(found.username, name);
  return found.username === username && [login, localPart(login)].includes(username);
}

/** The fact, if there is one, that ends this account whatever the roles say. */
function endedBy(owner: Person, holding: Holding): string | undefined {
  const { block, login, logins } = owner;
  if (block) return blockText(block);
  if (owner.lastBreak > holding.asOf) return "the account belongs to an earlier period of employment";
  if (login !== holding.login)
    return logins.includes(holding.login) ? `the login is now ${login}` : undefined;
  return owner.holdsLogin ? undefined : "the login has a new holder";
}

/** The fact, if there is one, that gives an LDAP or IdP entry a new name. */
function renamed(
  { config, cluster, username }: Situation,
  owner: Person,
  holding: Holding,
): string | undefined {
  const { dn, login, spelling = login } = owner;
  if (holding.signIn === "ldap" && dn !== undefined && !sameName(dn, username))
    return nameFlaw(config, { cluster, username: dn }, "ldap") ? undefined : `the DN is now ${dn}`;
  if (holding.signIn === "idp" && login === holding.login && spelling !== (holding.spelling ?? login))
    return `the login is now spelt ${spelling}`;
  return undefined;
}

/** Whether the environment now names such accounts in another way. */
function formChanged({ config, username }: Situation, owner: Person, holding: Holding): boolean {
  if (holding.signIn === "ldap" && owner.dn !== undefined) return false;
  const name = accountName(config, holding, signInOf(holding));
  return name !== undefined && !sameName(name, username);
}
