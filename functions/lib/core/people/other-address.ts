import type { Fact } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { groupBy, unique } from "#lib/general/collections";
import { numberIn } from "./employee-number.ts";
import {
  type Address,
  firstBlock,
  firstHeardOf,
  type Person,
  type Removal,
  type Routed,
  removalsOf,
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
  return owners.flatMap((named) =>
    removalsOf(named.person)
      .filter(({ view }) => view.source === named.source)
      .flatMap((removal) =>
        owners
          .filter((theirs) => mayBeOnePerson(named, theirs) && !takenSince(named, theirs, owners))
          .flatMap((theirs) =>
            routeTo(theirs.person, removal, named.address, certainty(removal, named, theirs)),
          ),
      ),
  );
}

/** Two people who each have an id in some other source are known to differ. */
const mayBeOnePerson = ({ person, source }: Owned, { person: other }: Owned): boolean =>
  person !== other &&
  person.sources.every((view) => view.source === source || !view.id || !viewIn(other, view.source)?.id);

/** A third person has had the login since one of the two gave it up. */
function takenSince(named: Owned, theirs: Owned, owners: Owned[]): boolean {
  const givenUp = Math.min(named.until, theirs.until);
  return owners.some(
    ({ person, kind, until }) =>
      person !== named.person &&
      person !== theirs.person &&
      kind === "login" &&
      until > givenUp &&
      hasArrived(person, Infinity),
  );
}

type Certainty = "certain" | "doubtful" | "none";

/** `named` is the address in the record that the removal names, and `theirs` the same address of another person. */
function certainty({ at }: Removal, named: Owned, theirs: Owned): Certainty {
  if (named.kind === "mailbox" || theirs.kind === "mailbox") {
    const current = named.until > at && theirs.until > at && named.person.holdsLogin;
    if (!current) return "none";
    // An older leave may be about the mailbox's previous owner.
    return at > firstHeardOf(theirs.person) ? "certain" : "doubtful";
  }
  // The record was renamed and then ended, as offboarding often does.
  if (named.until <= at) return theirs.from < named.until && theirs.until > at ? "certain" : "none";
  // A record that had arrived under the address is its new holder, and the removal is theirs alone.
  return theirs.from <= at && !hasArrived(named.person, at) ? "certain" : "none";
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

/** A source that has a record of the person could have named that. One that it made later ends the removal. */
function routeTo(to: Person, removal: Removal, via: string, certainty: Certainty): Route[] {
  const own = viewIn(to, removal.view.source);
  const superseded = own?.facts.every((fact) => fact.at > removal.at);
  if (certainty === "none" || superseded) return [];
  return [{ to, routed: { ...removal, via, applies: certainty === "certain" && !own } }];
}
