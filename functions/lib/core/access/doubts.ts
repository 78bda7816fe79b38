import type { Config } from "#core/environment/config";
import type { Fact } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { leaveOf, type People, type Person } from "#core/people/people";
import { groupBy, unique } from "#lib/general/collections";
import { type Doubt, raise } from "./doubt.ts";
import { numberMismatch, unknownToSource } from "./expect-doubts.ts";
import { type Finding, findingId } from "./findings.ts";
import { clustersConcerned } from "./policy.ts";
import { groupsNotListed, possibleLeaves, sourcesDisagree, staleRoster } from "./removal-doubts.ts";
import { leaveCalledOff, offerWithdrawn, suspensionEnded } from "./status-doubts.ts";

/** The holders, and those whom a date may make holders. */
export const withThoseAwaited = (config: Config, people: People, holders: Person[]): Person[] =>
  unique([...holders, ...people.all.filter((person) => awaitsDate(config, person))]);

function awaitsDate(config: Config, person: Person): boolean {
  const starts =
    person.block?.reason === "not-started" || person.sources.some(({ pending }) => pending.some(givesAccess));
  return starts && person.holdsLogin && clustersConcerned(config, person).length > 0;
}

const givesAccess = (fact: Fact): boolean =>
  ["groups", "membership", "department"].includes(fact.kind) || (fact.kind === "status" && isJoin(fact));

/** Why we cannot tell whether some holders should keep their access. `others` has their possible look-alikes. */
export function doubtsAbout(
  config: Config,
  people: People,
  holders: Person[],
  others: (holder: Person) => Person[],
): Finding[] {
  const findings = [
    ...holders.flatMap((person) =>
      aboutHolder(config, people, person, others(person)).map((doubt) => raise(doubt, person)),
    ),
    ...people.all.flatMap((person) => staleRoster(config, person).map((doubt) => raise(doubt, person))),
  ];
  return [...groupBy(findings, findingId).values()].flatMap((same) => same.slice(0, 1));
}

function aboutHolder(config: Config, people: People, person: Person, others: Person[]): Doubt[] {
  if (person.sources.length === 0 || person.revoked) return [];
  const offers = person.sources.flatMap((view) => offerWithdrawn(person, view));
  // A leaver's accounts are going anyway, unless a joiner is still to come.
  if (leaveOf(person)) return awaitsDate(config, person) ? offers : [];
  return [
    ...offers,
    ...possibleLeaves(config, person, others),
    ...person.sources.flatMap((view) => [
      ...leaveCalledOff(person, view),
      ...suspensionEnded(person, view),
      ...groupsNotListed(config, person, view),
    ]),
    ...sourcesDisagree(config, person),
    ...unknownToSource(config, person),
    ...numberMismatch(config, person, people),
  ];
}
