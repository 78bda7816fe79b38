// Rule 5: what takes access away reaches further than what gives it.
import { isDirectory } from "#core/environment/directory-keys";
import { isPlaceholder } from "#core/facts/canonical";
import { givesTrait, ofKind, takesAccess } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { OPERATOR } from "#core/facts/statement";
import { groupsNamed, isUnlisted, type Membership, membershipsOf, sameGroup } from "#core/facts/traits";
import { groupBy } from "#lib/general/collections";
import { isBetween, type Split } from "./matching.ts";
import { givenNamesDiffer } from "./names.ts";
import {
  type Address,
  factsAbout,
  firstBlock,
  numbersOf,
  type Person,
  type Removal,
  type Routed,
  type Settings,
  type SourceView,
  viewIn,
} from "./person.ts";

const NO_FACTS = {
  facts: [],
  pending: [],
  calledOff: [],
  standing: { lastBreak: 0 },
  traits: { groups: [], listed: false },
  unlisted: false,
};

export function removalsOf(person: Person): Removal[] {
  const { revoked, login } = person;
  const stated = person.sources.flatMap((view): Removal[] => {
    const { source, standing, traits } = view;
    const named = { view, login: view.id === undefined ? view.login : login };
    const groups = traits.groups.flatMap((group) =>
      group.removedAt === undefined || group.inferred === "unsynced"
        ? []
        : [{ ...named, at: group.removedAt, group }],
    );
    const { block } = standing;
    return block && block.reason !== "not-started"
      ? [{ ...named, at: block.at, leave: { ...block, source } }, ...groups]
      : groups;
  });
  return revoked
    ? [...stated, { view: { ...NO_FACTS, source: OPERATOR }, login, at: revoked.at, leave: revoked }]
    : stated;
}

/** Takes another record's lists for a person's own: each of `groups` that they lack is removed, by the first to lack it. */
export function omittedIn(view: SourceView, groups: Membership[]): Removal[] {
  const lists = ofKind(view.facts, "groups");
  return groups.flatMap((group) => {
    const first = lists[lists.findLastIndex((list) => list.groups.some((one) => sameGroup(one, group))) + 1];
    return first && group.member ? [{ view, login: view.login, at: first.at, group }] : [];
  });
}

export const firstHeardOf = (person: Person): number => Math.min(...factsAbout(person).map(({ at }) => at));

/** When an operator last said that two people are different, or 0. */
export const splitAt = (splits: Split[], a: Person, b: Person): number =>
  Math.max(0, ...splits.filter((split) => isBetween(split, a.records, b.records)).map(({ at }) => at));

type Owned = Address & { person: Person };
type Certainty = "certain" | "uncertain" | "none";

// An address that more people than this share is a placeholder.
const MOST_OWNERS = 100;

/** Carries each removal to those who share an address or an employee number with its record. */
export function routeRemovals(people: Person[], splits: Split[], settings: Settings): void {
  const route = (
    from: Person,
    to: Person,
    removal: Omit<Routed, "applies" | "from">,
    certainty: Certainty,
  ): void => {
    const own = viewIn(to, removal.view.source);
    const split = splitAt(splits, from, to);
    if (certainty === "none" || removal.at <= split || (own && supersedes(own, removal))) return;
    // A source that has a record of the person could have named that.
    to.routed.push({
      ...removal,
      from: { sources: from.sources },
      applies: certainty === "certain" && !own && split === 0,
    });
  };
  const owned = people.flatMap((person) => person.addresses.map((address) => ({ person, ...address })));
  for (const [via, owners] of groupBy(owned, ({ address }) => address)) {
    if (
      owners.length > MOST_OWNERS ||
      owners.every(({ person }) => person === owners[0]?.person) ||
      isPlaceholder(via)
    )
      continue;
    const arrivals = owners.filter(({ kind, person }) => kind === "mailbox" || hasArrived(person, Infinity));
    noteMailboxHolders(owners);
    for (const named of owners)
      for (const theirs of owners.filter(({ person }) => person !== named.person))
        for (const removal of removalsNaming(named, theirs.person)) {
          const conflict = shareLogin(removal, named, theirs);
          route(
            named.person,
            theirs.person,
            { ...removal, via, conflict },
            conflict ? "certain" : certaintyOf(removal, named, theirs, arrivals),
          );
        }
  }
  const { hr = "" } = settings;
  const employees = groupBy(people, (person) => viewIn(person, hr)?.id);
  for (const person of people.filter((one) => hr && !viewIn(one, hr)))
    for (const via of numbersOf(person))
      for (const employee of employees.get(via) ?? [])
        for (const removal of removalsOf(employee).filter(
          ({ view, leave }) => leave && [hr, OPERATOR].includes(view.source),
        ))
          route(employee, person, { ...removal, via }, "certain");

  // Each is changed only now, so that no removal travels twice.
  for (const person of people) {
    const leaves = person.routed.flatMap(({ leave, via, applies }) =>
      leave && applies ? [{ ...leave, via }] : [],
    );
    person.block = firstBlock(person.block ? [person.block, ...leaves] : leaves);
    person.sources = afterDirectoryRemovals(person, settings);
  }
}

/** A source may know someone only by their present mailbox. That gives no access, but may show that they work here. */
function noteMailboxHolders(owners: Owned[]): void {
  const present = owners.filter(({ until }) => until === Infinity);
  for (const theirs of present.filter(({ kind }) => kind === "mailbox"))
    for (const other of present)
      if (other.kind === "login" && other.person !== theirs.person && !namesDiffer(other, theirs))
        theirs.person.underMailbox.push(...other.person.sources);
}

/** A list with no id has no history of its own, so it removes what its source gave `other`. A joiner's does not. */
function removalsNaming({ person, source, kind }: Owned, other: Person): Removal[] {
  const view = viewIn(person, source);
  const isStray =
    view && view.id === undefined && !ofKind([...view.facts, ...view.pending], "status").some(isJoin);
  return [
    ...removalsOf(person).filter(
      (removal) => removal.view === view || (removal.view.source === OPERATOR && kind === "login"),
    ),
    ...(isStray ? omittedIn(view, viewIn(other, source)?.traits.groups ?? []) : []),
  ];
}

/** Two sources' records had the login when the removal came, or both have it still. */
function shareLogin({ at, view }: Removal, named: Owned, theirs: Owned): boolean {
  if (named.kind !== "login" || theirs.kind !== "login" || named.source === theirs.source) return false;
  const until = Math.min(named.until, theirs.until);
  // A revoke says whom the operator meant, and stays on the login by itself.
  if (view.source === OPERATOR) return false;
  if (at < theirs.from && areKnownToDiffer(view, named, theirs)) return false;
  return (
    until === Infinity ||
    (Math.max(named.from, theirs.from) <= at && at < until && namesDiffer(named, theirs))
  );
}

/** Each has an id in a source other than the removal's. */
const areKnownToDiffer = (view: SourceView, named: Owned, theirs: Owned): boolean =>
  named.person.sources.some(
    ({ source, id }) => source !== view.source && id && viewIn(theirs.person, source)?.id,
  );

const namesDiffer = (a: Owned, b: Owned): boolean => givenNamesDiffer(a.person.name, b.person.name);

/** `named` is the address in the record that the removal names, and `theirs` the same address of another person. */
function certaintyOf(
  { at, view, leave }: Removal,
  named: Owned,
  theirs: Owned,
  arrivals: Owned[],
): Certainty {
  if (areKnownToDiffer(view, named, theirs)) {
    // A revoke may have met them under an id that a roster has since taken back.
    const mayBeMeant = view.source === OPERATOR && theirs.until === Infinity && !namesDiffer(named, theirs);
    return mayBeMeant ? "uncertain" : "none";
  }
  // Third people who took the address after one of the two gave it up. One who does so after a removal does not undo it.
  const takers = arrivals
    .filter(({ person }) => person !== named.person && person !== theirs.person)
    .filter(({ kind, from, until }) =>
      kind === "mailbox"
        ? from >= theirs.until
        : until > Math.min(named.until, theirs.until) || until === Infinity,
    );
  // A roster that lacks one id has not dropped an address that it lists under another, whoever is renamed later.
  const isStillListed = ({ person, source, from, until }: Owned): boolean =>
    person !== named.person &&
    source === view.source &&
    from <= at &&
    at < until &&
    !viewIn(person, source)?.standing.block;
  if (
    takers.some(({ from }) => from <= at) ||
    (leave?.absence && named.kind === "login" && theirs.kind === "mailbox" && arrivals.some(isStillListed))
  )
    return "none";
  if (named.kind === "mailbox" || theirs.kind === "mailbox")
    return byMailbox(at, named, theirs, takers.length > 0);
  // They once had the login together, and only their names kept them from being one person.
  const overlapped = Math.max(named.from, theirs.from) < Math.min(named.until, theirs.until);
  if (overlapped && namesDiffer(named, theirs)) return named.source === theirs.source ? "none" : "uncertain";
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
  if (at <= (hadAnother ? theirs.from : firstHeardOf(theirs.person))) return "uncertain";
  // The newcomer under a mailbox that they still have may be themselves, hired again.
  return takenLater && theirs.until === Infinity ? "uncertain" : "certain";
}

export const hasArrived = (person: Person, before: number): boolean =>
  person.sources.some(({ standing }) => (standing.startAt ?? Infinity) < before) ||
  factsAbout(person).some(
    (fact) => fact.at < before && (givesTrait(fact) || (fact.kind === "status" && isJoin(fact))),
  );

/** The source's own record of the person is newer than a removal, or has said the opposite since. */
function supersedes({ facts }: SourceView, { view, at, group }: Removal): boolean {
  if (facts.every((fact) => fact.at > at)) return true;
  if (group)
    return facts.some(
      (fact) => fact.at > at && !takesAccess(fact) && groupsNamed(fact).some((one) => sameGroup(one, group)),
    );
  // The rows of one roster share a time. One with no usable time does not answer a properly dated leave.
  const isDated = ofKind(view.facts, "status").some((fact) => !fact.undated);
  return ofKind(facts, "status").some((fact) => isJoin(fact) && fact.at >= at && !(isDated && fact.undated));
}

/** A directory that takes someone out of a group also ends it where a native event or a roster gave it earlier. */
function afterDirectoryRemovals(person: Person, { deletedNames }: Settings): SourceView[] {
  const ends = [...removalsOf(person), ...person.routed.filter(({ applies }) => applies)].flatMap(
    ({ view, group, at }) => {
      if (!group || !isDirectory(view)) return [];
      // Another source may have given the group again between two removals.
      const repeats = ofKind(view.facts, "membership").filter(
        (fact) => fact.at > at && sameGroup(fact.group, group),
      );
      return [{ at, inferred: group.inferred }, ...repeats].map(({ at, inferred }) => ({
        source: view.source,
        at,
        group,
        inferred,
      }));
    },
  );
  if (ends.length + deletedNames.length === 0) return person.sources;

  return person.sources.map((view) => {
    const heldAt = (group: Membership, at: number): boolean =>
      membershipsOf(
        view.facts.filter((fact) => fact.at <= at),
        at,
      ).some((one) => one.member && sameGroup(one, group));
    const groups = view.traits.groups.map((held): Membership => {
      // Ids are each source's own, so between two sources equal names count too.
      const ending = (isDirectory(view) ? [] : ends).filter(
        ({ group, at, inferred }) =>
          held.member &&
          !(held.expiresSoon && isUnlisted({ inferred })) &&
          (sameGroup(group, held) || sameGroup(group, { name: held.name })) &&
          heldAt(held, at),
      );
      // A stated removal needs no guard, and of the others the latest is the reason now.
      const end = ending.find(({ inferred }) => !inferred) ?? ending.at(-1);
      if (end) {
        const endedBy = { source: end.source, at: (ending[0] ?? end).at };
        return { ...held, member: false, inferred: end.inferred, endedBy };
      }
      const namesakeDeleted = deletedNames.findLast(
        ({ name, at }) => held.id === undefined && sameGroup(held, { name }) && heldAt(held, at),
      );
      return namesakeDeleted ? { ...held, namesakeDeleted } : held;
    });
    return { ...view, traits: { ...view.traits, groups } };
  });
}
