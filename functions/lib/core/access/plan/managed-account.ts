import { isPlaceholder } from "#core/facts/canonical";
import { blockText, leaveOf, localPart, type Person } from "#core/people/people";
import { type Account, type Holding, signInOf } from "../account.ts";
import { accountName, isDigestOf, nameFlaw, sameName } from "../account-names.ts";
import type { Due } from "../due.ts";
import { isStranger, ownerOf } from "../owners.ts";
import { usernameOf } from "../policy.ts";
import { endTemporary, planAccess } from "./grants.ts";
import { planEnd } from "./new-account.ts";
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

/** The plan for a managed account. `due` is the first person who should have its name, who need not be its owner. */
export function planManaged(situation: Situation, found: Account, due: Due | undefined): Plan {
  const holding = found.holding ?? holdingByName(situation);
  const plan = planByOwner(situation, found, holding, due);
  return nameFits(situation, found, holding) ? endTemporary(situation, found, holding, plan) : plan;
}

function planByOwner(situation: Situation, found: Account, holding: Holding, due: Due | undefined): Plan {
  const { config, cluster, people } = situation;
  const owner = ownerOf(people, holding);
  const end = (why: string, more?: Partial<Plan>): Plan =>
    planEnd(situation, found.clusterAdminID, due, { why, person: owner, ...more });
  const infer = (loss: Loss, otherwise: Plan): Plan =>
    isOrdered(situation, loss) ? end(loss.why) : awaiting(otherwise, loss);

  const named = nameFits(situation, found, holding);
  const stranger = owner !== undefined && isStranger(owner, holding);
  if (named && stranger && !owner.block && owner.since > holding.asOf)
    return end("the login has a new holder");
  if (!owner || !named || stranger) {
    const reason = "the account is marked as managed, but its owner is unknown";
    const plan: Plan = { step: NOTHING, why: reason, obstacle: { kind: "unknown-person", reason } };
    return config.clusters[cluster]?.retired ? infer(lossOf("the cluster is retired"), plan) : plan;
  }

  const leave = leaveOf(owner);
  const stated =
    statedEnd(owner, holding) ?? (owner.block?.reason === "not-started" ? blockText(owner.block) : undefined);
  if (stated) return end(stated, { leave });
  const inferred = inferredEnd(owner, holding);
  if (inferred && isOrdered(situation, inferred)) return end(inferred.why, { leave });
  const unchanged =
    inferred && awaiting({ step: NOTHING, why: "it stays as it is", person: owner }, inferred);
  if (unchanged && owner.inferredBreak > holding.asOf) return unchanged;
  if (owner.login === holding.login && !owner.holdsLogin)
    return unchanged ?? end("the login has a new holder", { leave });
  // An absent person would get no account under the new name, so the old one waits for the guard too.
  const rename = renamed(situation, owner, holding);
  if (rename) return unchanged ?? end(rename);

  const plan = planAccess(situation, found, owner, holding);
  if (plan.step.do === "remove") return end(plan.why, { succeeded: plan.succeeded });
  if (inferred) return awaiting(plan, inferred);
  return formChanged(situation, owner, holding) ? infer(lossOf("the form of usernames changed"), plan) : plan;
}

/** The stated leave or suspension, if there is one, that ends an account, managed or claimed, whatever the roles say. */
export function statedEnd(owner: Person, { asOf }: Pick<Holding, "asOf">): string | undefined {
  const leave = leaveOf(owner);
  if (leave && !leave.absence) return blockText(leave);
  return owner.lastBreak > asOf ? "the account belongs to an earlier period of employment" : undefined;
}

/** The same for a leave that nobody stated. */
export function inferredEnd(owner: Person, { asOf }: Pick<Holding, "asOf">): Loss | undefined {
  const leave = leaveOf(owner);
  if (leave) return lossByLeave(leave);
  return owner.inferredBreak > asOf
    ? lossOf("a roster gives the login to a new id", owner.inferredBreak)
    : undefined;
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

/** The fact, if there is one, that gives the account a new name. */
function renamed(
  { config, cluster, username }: Situation,
  owner: Person,
  holding: Holding,
): string | undefined {
  const { dn, login, spelling = login } = owner;
  if (login !== holding.login && owner.logins.includes(holding.login)) return `the login is now ${login}`;
  if (login !== holding.login && isPlaceholder(holding.login)) return "the login is a placeholder";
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
