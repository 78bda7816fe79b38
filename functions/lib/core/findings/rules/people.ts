// Where we cannot tell whether someone should keep their access. None of these changes an account.

import { clustersConcerned, restatedGroups, roleMatches } from "#core/access/policy";
import { type ClusterSurvey, peopleWithAccess } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { type Fact, ofKind, recordKey } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import type { Group } from "#core/facts/statement";
import { isGroup } from "#core/facts/traits";
import { isDirectory } from "#core/people/directories";
import { lookAlikes } from "#core/people/look-alikes";
import { numbersOf } from "#core/people/other-address";
import { leaveOf, type People } from "#core/people/people";
import { type Person, removalsOf, type SourceView, viewIn } from "#core/people/person";
import { unique } from "#lib/general/collections";
import { type Finding, isDismissible, raise } from "../finding.ts";
import type { Snapshot, SourcesState } from "../snapshot.ts";
import { sourceFindings } from "./sources.ts";

export function peopleFindings(snapshot: Snapshot, sources: SourcesState): Finding[] {
  const { config, people, clusters } = snapshot;
  const others = (person: Person): Person[] => [
    ...people.byName(person.login ?? ""),
    ...sources.lookAlikes(person),
  ];
  const found = [
    ...uncertainAccess(config, people, peopleToCheck(config, people, clusters), others),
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

const givesAccess = (fact: Fact): boolean =>
  ["groups", "membership", "department"].includes(fact.kind) || (fact.kind === "status" && isJoin(fact));

/** `others` gives those whose records may be about a person. */
export function uncertainAccess(
  config: Config,
  people: People,
  withAccess: Person[],
  others: (person: Person) => Person[],
): Finding[] {
  return [
    ...withAccess.flatMap((person) => aboutPerson(config, people, person, others(person))),
    ...people.all.flatMap((person) => staleRoster(config, person)),
  ];
}

function aboutPerson(config: Config, people: People, person: Person, others: Person[]): Finding[] {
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

/** A finding's subject. Its evidence stays the same until there is something new to look at. */
const about = ({ login }: Person, ...evidence: unknown[]): { login: string; evidence: string } => ({
  login: login as string,
  evidence: JSON.stringify(evidence),
});

const label = (group: Group): string => group.name ?? group.id ?? "";

/** The names under which roles match a group of this person's. */
const roleNamesOf = (config: Config, person: Person, group: Group): string[] =>
  roleMatches(config, person)
    .flatMap(({ grant }) => grant.group?.[1] ?? [])
    .filter((name) => isGroup(group, name));

const givesRole = (config: Config, person: Person, group: Group): boolean =>
  roleNamesOf(config, person, group).length > 0;

function possibleLeaves(config: Config, person: Person, others: Person[]): Finding[] {
  return lookAlikes(person, others)
    .filter(({ group }) => !group || givesRole(config, person, group))
    .map(({ view: { source, id }, login, at, leave, group, shared }) => {
      const ended = leave?.reason === "left" ? "left" : "was suspended";
      const what = group ? `was removed from ${label(group)}` : ended;
      const subject = about(person, source, id ?? login, group && label(group), at);
      return raise("possible-leave", { ...subject, source, record: { id, login }, what, at, person, shared });
    });
}

/** Some serializers write `effectiveAt: null` on every event. */
function leaveCalledOff(person: Person, { source, calledOff }: SourceView): Finding[] {
  return calledOff.map(({ leave, by }) => {
    const date = leave.scheduled?.date ?? leave.at;
    return raise("leave-called-off", {
      ...about(person, source, leave.at, date),
      source,
      date,
      calledOffAt: by.at,
    });
  });
}

/** An "active" with no time may come from an export that is older than the suspension. */
function suspensionEnded(person: Person, { source, standing }: SourceView): Finding[] {
  if (!standing.doubtfulReturn) return [];
  const { suspension, by } = standing.doubtfulReturn;
  return [
    raise("suspension-ended", {
      ...about(person, source, suspension.at),
      source,
      suspendedAt: suspension.at,
      receivedAt: by.receivedAt,
    }),
  ];
}

/** A plain leaver before a scheduled joiner's start ends an earlier employment. With none to end, it may withdraw the offer. */
function offerWithdrawn(person: Person, { source, facts, pending }: SourceView): Finding[] {
  const statuses = ofKind([...facts, ...pending], "status");
  const start = statuses.findLast(isJoin)?.scheduled?.date;
  const offer = ofKind(facts, "schedule").find(({ type, date }) => type === "joiner" && date === start);
  if (!offer || start === undefined) return [];
  const leave = statuses.find(({ status, at }) => status === "left" && offer.at <= at && at < start);
  if (!leave || [...facts, ...pending].some((fact) => fact.at < offer.at && isEmployment(fact))) return [];
  return [
    raise("offer-withdrawn", { ...about(person, source, start, leave.at), source, start, leftAt: leave.at }),
  ];
}

const isEmployment = (fact: Fact): boolean =>
  !fact.scheduled && ["status", "groups", "membership", "department"].includes(fact.kind);

/** A SCIM server may leave out `groups` when the last one goes, or because nobody asked for them. */
function groupsNotListed(config: Config, person: Person, { source, facts, traits }: SourceView): Finding[] {
  const listedAt = Math.max(
    0,
    ...[...ofKind(facts, "groups"), ...ofKind(facts, "membership")].map(({ at }) => at),
  );
  const omitted = ofKind(facts, "groups-omitted").find(({ at }) => at > listedAt);
  const groups = traits.groups.filter((group) => group.member && givesRole(config, person, group)).map(label);
  if (!omitted || groups.length === 0) return [];
  return [
    raise("groups-not-listed", {
      ...about(person, source, listedAt),
      source,
      groups,
      listedAt,
      omittedAt: omitted.at,
    }),
  ];
}

function sourcesDisagree(config: Config, person: Person): Finding[] {
  const removals = [...removalsOf(person), ...person.routed.filter(({ applies }) => applies)];
  return removals.flatMap(({ view, group, at }) => {
    if (!group || !isDirectory(view)) return [];
    const names = roleNamesOf(config, person, group);
    const gives = ({ traits }: SourceView): boolean =>
      traits.groups.some((one) => one.member && names.some((name) => isGroup(one, name)));
    const other = person.sources.find((one) => one !== view && isDirectory(one) && gives(one));
    if (!other || gives(view)) return [];
    const { source } = view;
    return raise("sources-disagree", {
      ...about(person, source, label(group), at),
      source,
      group: label(group),
      at,
      other: other.source,
    });
  });
}

const staleRoster = (config: Config, person: Person): Finding[] =>
  restatedGroups(config, person).flatMap(({ source, group }) => {
    const { endedBy } = group;
    return endedBy
      ? raise("stale-roster", {
          ...about(person, source, label(group), endedBy.at),
          source,
          group: label(group),
          endedBy,
        })
      : [];
  });

/** With `expect.everyoneIn`, someone whom that source does not know would never get a leave from it. */
function unknownToSource({ expect }: Config, person: Person): Finding[] {
  const source = expect?.everyoneIn;
  if (source === undefined || viewIn(person, source)) return [];
  const groups = person.sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member));
  if (groups.some((group) => expect?.except?.some((name) => isGroup(group, name)))) return [];
  const numbers = numbersOf(person);
  const knownTo = person.sources.map((view) => view.source);
  return [raise("unknown-to-source", { ...about(person, source, ...numbers), source, knownTo, numbers })];
}

/** The login and the employee number point to different records. The login's link stands. */
function numberMismatch({ expect }: Config, person: Person, people: People): Finding[] {
  const own = expect?.everyoneIn === undefined ? undefined : viewIn(person, expect.everyoneIn);
  if (!own) return [];
  const { source, id } = own;
  return numbersOf(person).flatMap((number) => {
    const other = people.byRecord(recordKey({ source, id: number }));
    if (!other || other === person) return [];
    return raise("number-mismatch", {
      ...about(person, id, number),
      source,
      id,
      number,
      otherLogin: other.login,
    });
  });
}
