import { stackName } from "#core/environment/names";
import { type Account, AUTH_METHODS, markedElsewhere } from "../account.ts";
import { nameFlaw } from "../account-names.ts";
import { type Due, newTarget, rolesText } from "../due.ts";
import { NOTHING, type Plan, type Situation } from "./situation.ts";

/** The plan for a name under which we have no account. */
export function planNew(situation: Situation, due: Due | undefined): Plan {
  const { config, username, found, adopt, state } = situation;
  if (!due) return { step: NOTHING, why: "no role matches" };
  const { person, signIn } = due;
  const { login } = person;
  const flaw = nameFlaw(config, situation, signIn);
  if (flaw)
    return { step: NOTHING, why: flaw, person, obstacle: { kind: "unusable-name", login, reason: flaw } };
  const why = rolesText(due.roles);
  if (found && adopt && canAdopt(situation, found, due)) {
    const target = newTarget(config, due, found.attributes);
    // Element cannot rename, so an account in another letter case is made anew. A DN is the same in any.
    const fits = signIn === "ldap" || found.username === target.username;
    return { step: { do: fits ? "adopt" : "replace", id: found.clusterAdminID, target }, why, person };
  }
  if (found || username === stackName(config)) {
    const reason = `${login} should have access, but the account of that name is not managed`;
    return {
      step: NOTHING,
      why: reason,
      person,
      obstacle: { kind: "name-taken", login, reason, takenBy: "account" },
    };
  }
  // IdP entries may be added before the IdP is on. The guide wants LDAP on first.
  if (signIn === "ldap" && state?.enabled.ldap === false)
    return { step: NOTHING, why, person, waitsUntil: "LDAP is on" };
  return { step: { do: "create", target: newTarget(config, due) }, why, person };
}

function canAdopt({ config }: Situation, found: Account, { person, signIn }: Due): boolean {
  const { kind, authMethod, claim } = found;
  const isAnothers = claim !== undefined && (claim.shared || !person.records.includes(claim.owner.person));
  const sameKind = authMethod === AUTH_METHODS[signIn];
  return kind === "unmanaged" && sameKind && !isAnothers && !markedElsewhere(config, found);
}

/** Removes an account. If someone is due its name, theirs is made in its place. */
export function planEnd(
  situation: Situation,
  id: number,
  due: Due | undefined,
  ending: Omit<Plan, "step">,
): Plan {
  const { step, person, obstacle } = planNew({ ...situation, found: undefined }, due);
  if (step.do !== "create")
    return { ...ending, step: { do: "remove", id }, person: person ?? ending.person, obstacle };
  return { ...ending, step: { do: "replace", id, target: step.target }, person };
}
