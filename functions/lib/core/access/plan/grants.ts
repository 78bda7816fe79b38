import { isDeepStrictEqual } from "node:util";
import type { Inference } from "#core/facts/statement";
import { groupsNamed, isGroup } from "#core/facts/traits";
import type { Person, SourceView } from "#core/people/people";
import { sameSet } from "#lib/general/collections";
import { type Account, type Holding, signInOf, withMarker } from "../account.ts";
import { accountsDue, type Due, rolesText } from "../due.ts";
import { absenceText } from "../owners.ts";
import { accessOf, type Basis, covers, type Grant, groupSource, inDepartment } from "../policy.ts";
import { SIGN_IN_NAMES } from "../sign-in.ts";
import type { Plan, Situation, Step } from "./situation.ts";

const UNVERIFIED = "the facts behind this access are missing from the table";

/** An earlier grant that the policy no longer gives, though no source has said that it ended. */
interface Leftover {
  grant: Grant;
  status: GrantStatus;
}

/**
 * The access of an account whose owner is still employed. It has what its roles give, and loses at once what a fact has
 * ended. Any other grant stays until the sweep withdraws it, or for good if we have lost the facts behind it.
 */
export function planAccess(situation: Situation, found: Account, person: Person, holding: Holding): Plan {
  const { config, cluster, state } = situation;
  const dues = accountsDue(config, person, cluster);
  const own = dues.find(({ signIn }) => signIn === signInOf(holding));
  const roles = own?.roles ?? [];
  const wanted = roles.map(({ grant }) => grant);
  const leftovers = leftoversOf(situation, person, holding.grants ?? [{ access: found.access }], wanted);

  const endsAll = endOfAllGrants(situation, person);
  const unverified = leftovers.filter((one) => one.status === "unknown" && !endsAll);
  const withdrawable = leftovers.filter((one) => !unverified.includes(one));
  const successors = dues.filter((due) => due !== own && withdrawable.some((one) => takesOver(due, one)));
  const awaited = successors.find((due) => !state?.isReady(due));
  const inference =
    withdrawable.length > 0 ? (endsAll ?? inferenceText(withdrawable, successors)) : undefined;
  const withdraws = situation.withdraw && !awaited;

  const why = own || dues.length === 0 ? rolesText(roles) : "no role gives this kind of account";
  const kept = (withdraws ? unverified : leftovers).map(({ grant }) => grant);
  return {
    step: stepTo(situation, found, holding, [...wanted, ...kept]),
    why: inference && withdraws ? inference : why,
    person,
    obstacle: unverified.length > 0 ? { kind: "unverified-access", reason: UNVERIFIED } : undefined,
    inferred: withdraws ? undefined : inference,
    groupEmptied: withdrawable.some((one) => one.status === "emptied"),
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
    .map((grant) => ({ grant, status: statusOf(person, others, grant) }))
    .filter((one) => one.status !== "ended");
}

function endOfAllGrants({ config, cluster }: Situation, person: Person): string | undefined {
  if (config.clusters[cluster]?.retired) return "the cluster is retired";
  return person.absent ? absenceText(person) : undefined;
}

/** Whether a role with another way of signing in now stands where an earlier grant stood. */
function takesOver({ roles }: Due, { grant, status }: Leftover): boolean {
  const sameFacts = (other: Grant): boolean =>
    isDeepStrictEqual([other.group, other.department], [grant.group, grant.department]);
  return (
    status === "holds" &&
    roles.some((role) => sameFacts(role.grant) || covers(role.grant.access, grant.access))
  );
}

const isCovered = (found: Account, dues: Due[]): boolean =>
  covers(accessOf(dues.flatMap(({ roles }) => roles.map(({ grant }) => grant))), found.access);

function inferenceText(leftovers: Leftover[], [successor]: Due[]): string {
  const groupThat = (wanted: GrantStatus): string | undefined =>
    leftovers.find((one) => one.status === wanted)?.grant.group?.[1];
  const [emptied, missing] = [groupThat("emptied"), groupThat("missing")];
  if (emptied) return `a sync found the group ${emptied} suddenly empty`;
  if (missing) return `a sync does not find the person in the group ${missing}`;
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

/**
 * What has become of the facts behind an earlier grant. They hold; a source says that they have `ended`; a
 * sync did not find the person in the group (`missing`, `emptied`); or the table no longer has them (`unknown`).
 */
type GrantStatus = "holds" | "ended" | Inference | "unknown";

/** A grant needs all of its facts, so the surest end among them decides. */
const SUREST_FIRST: GrantStatus[] = ["ended", "emptied", "missing", "unknown", "holds"];

/** Facts that turned out to be about one of the `others` who have had the login are not unknown. */
function statusOf(person: Person, others: Person[], { group, department }: Grant): GrantStatus {
  const viewsOf = ([source]: Basis): SourceView[] =>
    [person, ...others].flatMap(({ sources }) => sources.filter((view) => view.source === source));
  const statuses = [
    group && groupStatus(person, viewsOf(group), group),
    department && departmentStatus(person, viewsOf(department), department),
  ];
  return SUREST_FIRST.find((one) => statuses.includes(one)) ?? "unknown";
}

function groupStatus(person: Person, views: SourceView[], [source, name]: Basis): GrantStatus {
  if (groupSource(person, name) !== undefined) return "holds";
  const inferred = person.sources
    .filter((view) => view.source === source)
    .flatMap(({ traits }) => traits.groups)
    .find((group) => isGroup(group, name) && group.inferred)?.inferred;
  if (inferred) return inferred;
  // A renamed group still has its old name in the facts.
  const knowsGroup = ({ traits, facts }: SourceView): boolean =>
    traits.listed || facts.flatMap(groupsNamed).some((group) => isGroup(group, name));
  return views.some(knowsGroup) ? "ended" : "unknown";
}

function departmentStatus(person: Person, views: SourceView[], [, name]: Basis): GrantStatus {
  if (inDepartment(person, name)) return "holds";
  return views.some(({ traits }) => traits.department) ? "ended" : "unknown";
}
