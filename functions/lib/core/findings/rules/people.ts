// Where we cannot tell whether someone should keep their access. None of these changes an account.

import type { IsHeld } from "#core/access/guard";
import { ownerOf } from "#core/access/owners";
import { clustersConcerned } from "#core/access/policy";
import { type ClusterSurvey, peopleWithAccess } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { leaveOf, type People } from "#core/people/people";
import { type Person, viewIn } from "#core/people/person";
import { unique } from "#lib/general/collections";
import { type Finding, isDismissible } from "../finding.ts";
import type { Snapshot, SourcesState } from "../snapshot.ts";
import { givesAccess } from "./about-person.ts";
import {
  badRows,
  endsBeforeStart,
  leaveCalledOff,
  leaverReturned,
  offerWithdrawn,
  suspensionEnded,
} from "./employment.ts";
import {
  blockedButActive,
  identityConflicts,
  noCurrentSource,
  numberMismatch,
  possibleLeaves,
  unknownToDirectory,
  unknownToSource,
} from "./identity.ts";
import { groupsDeleted, groupsNotListed, sourcesDisagree, staleRoster } from "./memberships.ts";
import { sourceFindings } from "./sources.ts";

export function peopleFindings(snapshot: Snapshot, sources: SourcesState, isHeld: IsHeld): Finding[] {
  const { config, people, clusters } = snapshot;
  const others = (person: Person): Person[] => [
    ...people.byName(person.login ?? ""),
    ...sources.lookAlikes(person),
  ];
  const withAccess = peopleToCheck(config, people, clusters);
  const owned = clusters
    .flatMap(({ accounts }) => accounts)
    .flatMap(({ found, plan }) => {
      const holding = found?.holding ?? found?.claim?.owner;
      return holding
        ? [
            {
              owner: ownerOf(people, holding),
              asOf: holding.asOf,
              waits: plan.step.do === "nothing" && plan.inferred,
            },
          ]
        : [];
    });
  const oldest = new Map(owned.toSorted((a, b) => b.asOf - a.asOf).map(({ owner, asOf }) => [owner, asOf]));
  const inGuard = new Set([
    ...owned.flatMap(({ owner, asOf, waits }) =>
      owner && waits && (owner.block || owner.inferredBreak > asOf) ? owner : [],
    ),
    ...people.all.filter((person) => isHeld(leaveOf(person)) && !person.block?.via),
  ]);
  const withUnmanaged = new Set(clusters.flatMap(({ others }) => others.flatMap((other) => other.people)));
  const found = [
    ...uncertainAccess(config, people, withAccess, others, isHeld),
    ...withAccess
      .filter((person) => !leaveOf(person))
      .flatMap((person) => [
        ...badRows(config, people, person),
        ...leaverReturned(config, person, oldest.get(person)),
        ...unknownToDirectory(config, person, sources),
      ]),
    ...people.all.flatMap((person) =>
      inGuard.has(person) && !viewIn(person, person.block?.source ?? "")?.unlisted
        ? []
        : [
            ...identityConflicts(config, person),
            ...blockedButActive(config, person, withUnmanaged.has(person)),
          ],
    ),
    ...[...withUnmanaged].flatMap(noCurrentSource),
    ...sourceFindings(snapshot, sources),
  ];
  return found.filter((finding) => !(isDismissible(finding) && sources.dismissed.has(finding.id)));
}

/** Those who have access, and those whom a date may give it. */
export const peopleToCheck = (config: Config, people: People, clusters: ClusterSurvey[]): Person[] =>
  unique([...peopleWithAccess(clusters), ...people.all.filter((person) => awaitsDate(config, person))]);

function awaitsDate(config: Config, person: Person): boolean {
  const starts =
    person.block?.reason === "not-started" || person.sources.some(({ pending }) => pending.some(givesAccess));
  return starts && person.holdsLogin && clustersConcerned(config, person).length > 0;
}

/** `others` gives those whose records may be about a person. */
export function uncertainAccess(
  config: Config,
  people: People,
  withAccess: Person[],
  others: (person: Person) => Person[],
  isHeld: IsHeld = () => false,
): Finding[] {
  return [
    ...withAccess.flatMap((person) => aboutPerson(config, people, person, others(person), isHeld)),
    ...people.all.flatMap((person) => staleRoster(config, person)),
  ];
}

function aboutPerson(
  config: Config,
  people: People,
  person: Person,
  others: Person[],
  isHeld: IsHeld,
): Finding[] {
  if (person.sources.length === 0 || person.revoked) return [];
  const offers = person.sources.flatMap((view) => [
    ...offerWithdrawn(person, view),
    ...endsBeforeStart(person, view),
  ]);
  // A leaver's accounts are going anyway, unless a joiner is still to come.
  if (leaveOf(person)) return awaitsDate(config, person) ? offers : [];
  return [
    ...offers,
    ...possibleLeaves(config, people, person, others, isHeld),
    ...person.sources.flatMap((view) => [
      ...leaveCalledOff(person, view),
      ...suspensionEnded(person, view),
      ...groupsNotListed(config, person, view),
      ...groupsDeleted(config, person, view),
    ]),
    ...sourcesDisagree(config, person),
    ...unknownToSource(config, person),
    ...numberMismatch(config, person, people),
  ];
}
