import { isDeepStrictEqual } from "node:util";
import type { Person } from "#core/people/people";
import { sameSet } from "#lib/general/collections";
import { type Account, type Holding, signInOf, withMarker } from "./account.ts";
import { accountsDue, type Due, rolesText } from "./due.ts";
import { accessOf, covers, type Grant } from "./policy.ts";
import { SIGN_IN_NAMES } from "./sign-in.ts";
import type { Plan, Situation, Step } from "./situation.ts";
import { absenceText, type Verdict, verdict } from "./verdict.ts";

const UNVERIFIED = "the facts behind this access are missing from the table. Send them again, or revoke it";

/** An earlier grant that the policy no longer gives, though no source has said that it ended. */
interface Leftover {
  grant: Grant;
  verdict: Verdict;
}

/**
 * The access of an account whose stay goes on. It has what its roles give, and loses at once what a fact has
 * ended. Any other grant stays until the sweep withdraws it, or for good if we have lost the facts behind it.
 */
export function planAccess(situation: Situation, found: Account, person: Person, holding: Holding): Plan {
  const { config, cluster, site } = situation;
  const dues = accountsDue(config, person, cluster);
  const own = dues.find(({ signIn }) => signIn === signInOf(holding));
  const roles = own?.roles ?? [];
  const wanted = roles.map(({ grant }) => grant);
  const leftovers = leftoversOf(situation, person, holding.grants ?? [{ access: found.access }], wanted);

  const endsAll = endOfAllGrants(situation, person);
  const unverified = leftovers.filter((one) => one.verdict === "unknown" && !endsAll);
  const withdrawable = leftovers.filter((one) => !unverified.includes(one));
  const successors = dues.filter((due) => due !== own && withdrawable.some((one) => takesOver(due, one)));
  const awaited = successors.find((due) => !site?.isReady(due));
  const inference =
    withdrawable.length > 0 ? (endsAll ?? inferenceText(withdrawable, successors)) : undefined;
  const withdraws = situation.withdraw && !awaited;

  const why = own || dues.length === 0 ? rolesText(roles) : "no role gives this kind of account";
  const kept = (withdraws ? unverified : leftovers).map(({ grant }) => grant);
  return {
    step: stepTo(situation, found, holding, [...wanted, ...kept]),
    why: inference && withdraws ? inference : why,
    person,
    finding: unverified.length > 0 ? { kind: "unverified-access", detail: UNVERIFIED } : undefined,
    inferred: withdraws ? undefined : inference,
    groupEmptied: withdrawable.some((one) => one.verdict === "emptied"),
    waitsUntil: awaited && `their ${SIGN_IN_NAMES[awaited.signIn]} account works`,
    succeeded: withdraws && successors.length > 0 && isCovered(found, dues),
  };
}

function leftoversOf({ people }: Situation, person: Person, earlier: Grant[], wanted: Grant[]): Leftover[] {
  const others = person.logins.flatMap((login) =>
    people.byName(login).filter(({ logins }) => logins.includes(login)),
  );
  return earlier
    .filter((grant) => !covers(accessOf(wanted), grant.access))
    .map((grant) => ({ grant, verdict: verdict(person, others, grant) }))
    .filter((one) => one.verdict !== "ended");
}

function endOfAllGrants({ config, cluster }: Situation, person: Person): string | undefined {
  if (config.clusters[cluster]?.retired) return "the cluster is retired";
  return person.absent ? absenceText(person) : undefined;
}

/** Whether a role with another way of signing in now stands where an earlier grant stood. */
function takesOver({ roles }: Due, { grant, verdict }: Leftover): boolean {
  const sameFacts = (other: Grant): boolean =>
    isDeepStrictEqual([other.group, other.department], [grant.group, grant.department]);
  return (
    verdict === "holds" &&
    roles.some((role) => sameFacts(role.grant) || covers(role.grant.access, grant.access))
  );
}

const isCovered = (found: Account, dues: Due[]): boolean =>
  covers(accessOf(dues.flatMap(({ roles }) => roles.map(({ grant }) => grant))), found.access);

function inferenceText(leftovers: Leftover[], [successor]: Due[]): string {
  const groupThat = (wanted: Verdict): string | undefined =>
    leftovers.find((one) => one.verdict === wanted)?.grant.group?.[1];
  const [emptied, missing] = [groupThat("emptied"), groupThat("missing")];
  if (emptied) return `a read found the group ${emptied} suddenly empty`;
  if (missing) return `a read does not find the person in the group ${missing}`;
  return successor ? `the role now has signIn: ${successor.signIn}` : "the policy no longer grants it";
}

function stepTo({ config, username }: Situation, found: Account, before: Holding, grants: Grant[]): Step {
  const id = found.clusterAdminID;
  if (grants.length === 0) return { do: "remove", id };
  const holding = { ...before, grants };
  const access = accessOf(grants);
  const attributes = withMarker(config, found.attributes, holding);
  const same = sameSet(found.access, access) && isDeepStrictEqual(found.attributes ?? {}, attributes);
  return { do: same ? "keep" : "update", id, target: { username, access, attributes, holding } };
}
