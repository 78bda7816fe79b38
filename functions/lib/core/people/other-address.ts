import { type Fact, ofKind, takesAccess } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { groupsNamed, sameGroup } from "#core/facts/traits";
import { groupBy, unique } from "#lib/general/collections";
import { numberIn } from "./employee-number.ts";
import {
  type Address,
  firstBlock,
  firstHeardOf,
  omittedIn,
  type Person,
  type Removal,
  type Routed,
  removalsOf,
  type SourceView,
  viewIn,
} from "./person.ts";

type Owned = Address & { person: Person };

// An address that more people than this share is a placeholder.
const MOST_OWNERS = 100;

/**
 * Rule 9: a removal also reaches a person through a former login, a mailbox or a shared employee
 * number. These never give a role. `hr` is the source whose ids are the employee numbers.
 */
export function otherAddress(people: Person[], hr: string | undefined): Person[] {
  const owned = people.flatMap((person) => person.addresses.map((address) => ({ ...address, person })));
  const shared = [...groupBy(owned, ({ address }) => address).values()].filter(
    (all) => all.length <= MOST_OWNERS,
  );
  const routes = groupBy([...shared.flatMap(byAddress), ...byNumber(people, hr)], ({ to }) => to);
  return people.map((person) => {
    const routed = (routes.get(person) ?? []).map((route) => route.routed);
    const leaves = routed.flatMap(({ leave, via, applies }) => (leave && applies ? [{ ...leave, via }] : []));
    return { ...person, routed, block: firstBlock(person.block ? [person.block, ...leaves] : leaves) };
  });
}

interface Route {
  to: Person;
  routed: Routed;
}

function byAddress(owners: Owned[]): Route[] {
  if (unique(owners.map(({ person }) => person)).length < 2) return [];
  const arrivals = owners.filter(({ kind, person }) => kind === "mailbox" || hasArrived(person, Infinity));
  return owners.flatMap((named) =>
    owners
      .filter((theirs) => mayBeOnePerson(named, theirs))
      .flatMap((theirs) =>
        removalsNaming(named, theirs.person).flatMap((removal) =>
          routeTo(theirs.person, removal, named.address, certainty(removal, named, theirs, arrivals)),
        ),
      ),
  );
}

/** A list with no id has no history of its own, so it removes what its source gave `other`. A joiner's does not. */
function removalsNaming({ person, source }: Owned, other: Person): Removal[] {
  const view = viewIn(person, source);
  const isStray =
    view && view.id === undefined && !ofKind([...view.facts, ...view.pending], "status").some(isJoin);
  return [
    ...removalsOf(person).filter((removal) => removal.view === view),
    ...(isStray ? omittedIn(view, viewIn(other, source)?.traits.groups ?? []) : []),
  ];
}

/** Two people who each have an id in some other source are known to differ. */
const mayBeOnePerson = ({ person, source }: Owned, { person: other }: Owned): boolean =>
  person !== other &&
  person.sources.every((view) => view.source === source || !view.id || !viewIn(other, view.source)?.id);

/** When third people had the address, after one of the two gave it up. A mailbox that was shared all along is not taken. */
function takeovers(named: Owned, theirs: Owned, arrivals: Owned[]): number[] {
  const givenUp = Math.min(named.until, theirs.until);
  return arrivals
    .filter(({ person }) => person !== named.person && person !== theirs.person)
    .filter(({ kind, from, until }) =>
      kind === "mailbox" ? from >= theirs.until : until > givenUp || until === Infinity,
    )
    .map(({ from }) => from);
}

type Certainty = "certain" | "doubtful" | "none";

/** `named` is the address in the record that the removal names, and `theirs` the same address of another person. */
function certainty({ at }: Removal, named: Owned, theirs: Owned, arrivals: Owned[]): Certainty {
  // Whoever takes the address after a removal does not undo it.
  const taken = takeovers(named, theirs, arrivals);
  if (taken.some((from) => from <= at)) return "none";
  if (named.kind === "mailbox" || theirs.kind === "mailbox")
    return byMailbox(at, named, theirs, taken.length > 0);
  // The record was renamed and then ended, as offboarding often does.
  if (named.until <= at) return theirs.from < named.until && theirs.until > at ? "certain" : "none";
  // A record that had arrived under the address is its new holder, and the removal is theirs alone.
  return theirs.from <= at && !hasArrived(named.person, at) ? "certain" : "none";
}

function byMailbox(at: number, named: Owned, theirs: Owned, takenLater: boolean): Certainty {
  if (named.until <= at || !(named.person.holdsLogin || takenLater)) return "none";
  // A record that arrived under a mailbox after they gave it up is its new holder.
  if (theirs.until <= at && theirs.until <= named.from && hasArrived(named.person, at)) return "none";
  // An older leave may be about the mailbox's previous owner.
  const hadAnother = theirs.person.addresses.some(
    ({ kind, until }) => kind === "mailbox" && until === theirs.from,
  );
  if (at <= (hadAnother ? theirs.from : firstHeardOf(theirs.person))) return "doubtful";
  // The newcomer under a mailbox that they still have may be themselves, hired again.
  return takenLater && theirs.until === Infinity ? "doubtful" : "certain";
}

const saysTheyAreHere = (fact: Fact): boolean =>
  (fact.kind === "status" && isJoin(fact)) ||
  (fact.kind === "membership" && fact.member) ||
  (fact.kind === "groups" && fact.groups.length > 0) ||
  (fact.kind === "department" && fact.department !== null);

const hasArrived = ({ sources }: Person, before: number): boolean =>
  sources.some(
    ({ facts, pending, standing }) =>
      (standing.startAt ?? Infinity) < before ||
      [...facts, ...pending].some((fact) => fact.at < before && saysTheyAreHere(fact)),
  );

function byNumber(people: Person[], hr: string | undefined): Route[] {
  if (hr === undefined) return [];
  const leaves = groupBy(
    people.flatMap(removalsOf).filter(({ view, leave }) => view.source === hr && leave),
    ({ view }) => view.id,
  );
  return people
    .filter((person) => !viewIn(person, hr))
    .flatMap((person) =>
      numbersOf(person).flatMap((number) =>
        (leaves.get(number) ?? []).flatMap((leave) => routeTo(person, leave, number, "certain")),
      ),
    );
}

export const numbersOf = ({ sources }: Person): string[] =>
  unique(sources.flatMap(({ facts }) => numberIn(facts) ?? []));

/** A source that has a record of the person could have named that. */
function routeTo(to: Person, removal: Removal, via: string, certainty: Certainty): Route[] {
  const own = viewIn(to, removal.view.source);
  if (certainty === "none" || (own && supersedes(own, removal))) return [];
  return [{ to, routed: { ...removal, via, applies: certainty === "certain" && !own } }];
}

/** The source's own record of the person is newer than a removal, or has said the opposite since. */
function supersedes({ facts }: SourceView, { view, at, group }: Removal): boolean {
  if (facts.every((fact) => fact.at > at)) return true;
  if (group) {
    const later = facts.filter((fact) => fact.at > at && !takesAccess(fact));
    return later.flatMap(groupsNamed).some((one) => sameGroup(one, group));
  }
  // The rows of one roster share a time. One with no usable time does not answer a properly dated leave.
  const isDated = ofKind(view.facts, "status").some((fact) => !fact.undated);
  return ofKind(facts, "status").some((fact) => isJoin(fact) && fact.at >= at && !(isDated && fact.undated));
}
