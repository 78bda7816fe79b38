import { isDeepStrictEqual } from "node:util";
import type { Inference } from "#core/facts/statement";
import { groupsNamed, isGroup } from "#core/facts/traits";
import type { Person, SourceView } from "#core/people/people";
import { viewIn } from "#core/people/person";
import { preferring, sameSet, unique } from "#lib/general/collections";
import { type Account, type Holding, signInOf, withMarker } from "../account.ts";
import { accountsDue, type Due, rolesText } from "../due.ts";
import { ownerOf } from "../owners.ts";
import {
  accessOf,
  type Basis,
  covers,
  type Grant,
  groupSource,
  inDepartment,
  roleMatches,
} from "../policy.ts";
import { SIGN_IN_NAMES } from "../sign-in.ts";
import { isOrdered, type Loss, lossOf, type Plan, type Situation, type Step } from "./situation.ts";

const UNVERIFIED = "the facts behind this access are missing from the table";

/** An earlier grant that the policy no longer gives, though no source has said that it ended. */
interface Leftover extends GrantState {
  grant: Grant;
}

/**
 * The access of an account whose owner has not been said to leave. It has what its roles give, and loses at once what a
 * fact has ended. Any other grant stays until the sweep withdraws it, or for good if we have lost the facts behind it.
 */
export function planAccess(situation: Situation, found: Account, person: Person, holding: Holding): Plan {
  const { config, cluster, state } = situation;
  const dues = accountsDue(config, { ...person, block: undefined }, cluster);
  const own = dues.find(({ signIn }) => signIn === signInOf(holding));
  // While an absence waits for the guard, the account keeps what it has, and gains nothing.
  const roles = (own?.roles ?? []).filter(({ grant }) => !person.block || covers(found.access, grant.access));
  const wanted = roles.map(({ grant }) => grant);
  const leftovers = leftoversOf(situation, person, holding.grants ?? [{ access: found.access }], wanted);

  const { retired } = config.clusters[cluster] ?? {};
  const withdrawable = leftovers.filter((one) => one.status !== "unknown" || retired);
  const successors = dues.filter((due) => due !== own && withdrawable.some((one) => takesOver(due, one)));
  const awaited = successors.find((due) => !state?.isReady(due));
  const lossFor = (one: Leftover): Loss =>
    lossOf(
      retired ? "the cluster is retired" : lossText(one, successors),
      [one.grant, one.since],
      one.status === "emptied",
    );
  const withdrawn = withdrawable.filter((one) => !awaited && isOrdered(situation, lossFor(one)));
  const losses = withdrawable.filter((one) => !withdrawn.includes(one)).map(lossFor);
  const kept = leftovers.filter((one) => !withdrawn.includes(one)).map(({ grant }) => grant);

  const textOf = (some: Loss[]): string | undefined =>
    unique(some.map(({ why }) => why)).join("; ") || undefined;
  const why = own || dues.length === 0 ? rolesText(roles) : "no role gives this kind of account";
  const ended = (holding.grants ?? []).filter(
    ({ request }) => request && !wanted.some((one) => one.request === request),
  );
  return {
    step: stepTo(situation, found, holding, [...wanted, ...kept]),
    why: textOf(withdrawn.map(lossFor)) ?? [...ended.map(endText), why].join("; "),
    person,
    obstacle:
      withdrawable.length < leftovers.length ? { kind: "unverified-access", reason: UNVERIFIED } : undefined,
    inferred: textOf(losses),
    losses,
    waitsUntil: awaited && `their ${SIGN_IN_NAMES[awaited.signIn]} account works`,
    succeeded: withdrawn.length > 0 && successors.length > 0 && isCovered(found, dues),
  };
}

const endText = ({ request }: Grant): string =>
  request ? `request ${request} has ended` : "temporary access has ended";

/** Temporary access also ends on an account that otherwise stays as it is, while the guard holds its end, say. */
export function endTemporary(situation: Situation, found: Account, holding: Holding, plan: Plan): Plan {
  const { grants = [] } = holding;
  if (plan.step.do !== "nothing" || !grants.some(({ temporary }) => temporary)) return plan;
  const owner = ownerOf(situation.people, holding);
  const earned = owner ? roleMatches(situation.config, owner).map(({ grant }) => grant) : [];
  // With the owner's facts lost, a membership may still hold. A request cannot.
  const ended = grants.filter(
    (grant) =>
      (owner ? grant.temporary : grant.request) && !earned.some((one) => isDeepStrictEqual(one, grant)),
  );
  if (ended.length === 0) return plan;
  const kept = grants.filter((grant) => !ended.includes(grant));
  return {
    ...plan,
    step: stepTo(situation, found, holding, kept),
    why: unique(ended.map(endText)).join("; "),
  };
}

function leftoversOf({ people }: Situation, person: Person, earlier: Grant[], wanted: Grant[]): Leftover[] {
  // A request stands in for no other grant, or its end would take that one's access past the guard.
  const lasting = accessOf(wanted.filter(({ request }) => !request));
  return earlier
    .filter((grant) => !grant.request && !covers(lasting, grant.access))
    .map((grant) => ({ grant, ...stateOf(person, people.near(person), grant) }))
    .filter((one) => one.status !== "ended");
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

export const inferenceText = (inference: Inference, source: string, name: string): string =>
  ({
    emptied: `a sync found the group ${name} suddenly empty`,
    missing: `a sync does not find the person in the group ${name}`,
    unsynced: `${name} came from ${source}, which is no longer loaded or synced`,
    bulk: `a roster no longer has the person in ${name}`,
  })[inference];

function lossText({ grant: { group, department }, status }: Leftover, [successor]: Due[]): string {
  if (status === "holds" || status === "ended" || status === "unknown")
    return successor ? `the role now has signIn: ${successor.signIn}` : "the policy no longer grants it";
  const [source = "", name = ""] = group ?? department ?? [];
  const both = status === "bulk" && group && department;
  return inferenceText(status, source, both ? `${name} and ${department[1]}` : name);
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
 * What has become of the facts behind an earlier grant. They hold; a source says that they have `ended`; we
 * infer that they have; or the table no longer has them (`unknown`).
 */
type GrantStatus = "holds" | "ended" | Inference | "unknown";

interface GrantState {
  status: GrantStatus;
  /** When an inferred end came about. */
  since?: number;
}

/** A grant needs all of its facts, so the surest end among them decides. */
const SUREST_FIRST: GrantStatus[] = ["ended", "emptied", "missing", "unsynced", "bulk", "unknown", "holds"];

/** Facts that turned out to be about one of the `others`, who share an address or were linked, are not unknown. */
function stateOf(person: Person, others: Person[], { group, department, temporary }: Grant): GrantState {
  const viewsOf = ([source]: Basis): SourceView[] =>
    [person, ...others].flatMap(({ sources }) => sources.filter((view) => view.source === source));
  const states = [
    ...(group ? [groupState(person, viewsOf(group), group)] : []),
    ...(department ? [departmentState(person, viewsOf(department), department)] : []),
  ];
  const [state = { status: "unknown" }] = preferring(states, [({ status }) => -SUREST_FIRST.indexOf(status)]);
  return temporary && state.status !== "holds" && state.status !== "unknown" ? { status: "ended" } : state;
}

function groupState(person: Person, views: SourceView[], [source, name]: Basis): GrantState {
  if (groupSource(person, name) !== undefined) return { status: "holds" };
  const ended = viewIn(person, source)?.traits.groups.find((group) => isGroup(group, name) && group.inferred);
  if (ended?.inferred) return { status: ended.inferred, since: ended.removedAt ?? ended.endedBy?.at };
  // A renamed group still has its old name in the facts.
  const knowsGroup = ({ traits, facts, succeeded }: SourceView): boolean =>
    traits.listed || succeeded || facts.flatMap(groupsNamed).some((group) => isGroup(group, name));
  return { status: views.some(knowsGroup) ? "ended" : "unknown" };
}

function departmentState(person: Person, views: SourceView[], [source, name]: Basis): GrantState {
  if (inDepartment(person, name)) return { status: "holds" };
  const own = viewIn(person, source)?.traits.department;
  const [newest] = preferring(
    person.sources.flatMap(({ traits }) => traits.department ?? []),
    [({ at }) => at],
  );
  const inferred = own?.expired ? own.inferred : own && newest?.inferred;
  return {
    status:
      inferred ?? (views.some((view) => view.traits.department || view.succeeded) ? "ended" : "unknown"),
  };
}
