import { ofKind } from "#core/facts/facts";
import { type Membership, membershipsOf, sameGroup } from "#core/facts/traits";
import { groupBy } from "#lib/general/collections";
import { isDirectory } from "./directories.ts";
import { type Person, type Removal, removalsOf, type SourceView } from "./person.ts";

/**
 * Rule 10: a directory that takes a person out of a group also ends that group where a native event
 * or a roster gave it earlier, until the directory adds them again.
 */
export function directoryRemoval(people: Person[]): Person[] {
  const oldUsers = groupBy(
    people.filter(({ holdsLogin, sources }) => !holdsLogin && sources.every(isDirectory)),
    ({ login }) => login,
  );
  // Recreating a user does not add them again.
  return people.map((person) => withRemovals(person, person.holdsLogin ? oldUsers.get(person.login) : []));
}

function withRemovals(person: Person, oldUsers: Person[] = []): Person {
  const routed = person.routed.filter(({ applies }) => applies);
  const removals = [...[person, ...oldUsers].flatMap(removalsOf), ...routed]
    .filter(({ view }) => isDirectory(view))
    .flatMap(withRepeats);
  if (removals.length === 0) return person;
  const sources = person.sources.map((view) => {
    if (isDirectory(view)) return view;
    const groups = view.traits.groups.map((group) => afterRemovals(group, view, removals));
    return { ...view, traits: { ...view.traits, groups } };
  });
  return { ...person, sources };
}

/** A group's removal, and each time that the directory has said it again. Another source may have given it in between. */
function withRepeats(removal: Removal): Removal[] {
  const { view, group } = removal;
  if (!group) return [];
  const repeats = ofKind(view.facts, "membership")
    .filter((fact) => fact.at > removal.at && sameGroup(fact.group, group))
    .map(({ at, inferred }) => ({ view, at, group: { ...group, inferred } }));
  return [removal, ...repeats];
}

function afterRemovals(membership: Membership, view: SourceView, removals: Removal[]): Membership {
  if (!membership.member) return membership;
  const ending = removals.filter(
    ({ group, at }) => group && isSame(group, membership) && heldAt(view, membership, at),
  );
  // A stated removal needs no guard.
  const removal = ending.find(({ group }) => !group?.inferred) ?? ending[0];
  if (!removal) return membership;
  const endedBy = { source: removal.view.source, at: removal.at };
  return { ...membership, member: false, inferred: removal.group?.inferred, endedBy };
}

/** Ids are each source's own, so between two sources equal names count too. */
const isSame = (a: Membership, b: Membership): boolean =>
  sameGroup(a, b) || (b.name !== undefined && sameGroup(a, { name: b.name }));

function heldAt({ facts }: SourceView, group: Membership, at: number): boolean {
  const then = membershipsOf(
    facts.filter((fact) => fact.at <= at),
    at,
  );
  return then.some((one) => one.member && sameGroup(one, group));
}
