// Where we cannot tell whether someone should keep their access. None of these changes an account.

import type { IsHeld } from "#core/access/guard";
import { activeSinceLeave, conflictsOf, restatedGroups } from "#core/access/kept-out";
import { ownerOf } from "#core/access/owners";
import { clustersConcerned, roleMatches, touchesPolicy } from "#core/access/policy";
import { type ClusterSurvey, peopleWithAccess } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { directoryNames, isDirectory } from "#core/environment/directory-keys";
import { type Fact, ofKind, recordKey } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { isJoin, standing, undatedRehire, undatedResumption } from "#core/facts/standing";
import type { Group } from "#core/facts/statement";
import { departmentOf, isGroup } from "#core/facts/traits";
import { leaveOf, type People } from "#core/people/people";
import {
  factsAbout,
  isAbandoned,
  numbersOf,
  type Person,
  type SourceView,
  viewIn,
} from "#core/people/person";
import { lookAlikes, removalsOf } from "#core/people/removals";
import { unique } from "#lib/general/collections";
import { type Finding, isDismissible, raise } from "../finding.ts";
import type { Snapshot, SourcesState } from "../snapshot.ts";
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

const givesAccess = (fact: Fact): boolean =>
  ["groups", "membership", "department"].includes(fact.kind) || (fact.kind === "status" && isJoin(fact));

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

function possibleLeaves(
  config: Config,
  people: People,
  person: Person,
  others: Person[],
  isHeld: IsHeld,
): Finding[] {
  return lookAlikes(person, others, people.splits)
    .filter(({ group, leave }) => (group ? givesRole(config, person, group) : !isHeld(leave)))
    .map(({ view: { source, id }, login, at, leave, group, shared }) => {
      const what = group
        ? `was removed from ${label(group)}`
        : LEAVE_WORDS[leave?.absence ? "absent" : (leave?.reason ?? "left")];
      // Linking the old record of someone who was hired again under a new id would only lock them out.
      const isLive = (one: Person): boolean => viewIn(one, source) !== undefined && !one.block;
      const holder = leave && others.find((one) => one.logins.includes(login ?? "") && isLive(one));
      const successor = holder && viewIn(holder, source)?.id;
      const isTwin = holder === person && successor !== undefined;
      return raise("possible-leave", {
        ...about(person, source, id ?? login, group && label(group), isTwin ? successor : at),
        source,
        record: { id, login },
        what,
        at,
        person,
        shared,
        successor: isTwin ? undefined : successor,
        isTwin,
      });
    });
}

const LEAVE_WORDS = {
  left: "left",
  absent: "went missing",
  suspended: "was suspended",
  revoked: "was revoked",
  "not-started": "",
};

const identityConflicts = (config: Config, person: Person): Finding[] =>
  conflictsOf(config, person).map((conflict) =>
    raise("identity-conflict", {
      ...about(person, conflict.source, conflict.id, conflict.effect),
      name: person.name,
      conflict,
    }),
  );

function blockedButActive(config: Config, person: Person, hasAccount: boolean): Finding[] {
  const { leaves = [], source, since, unmatched } = activeSinceLeave(config, person, hasAccount) ?? {};
  const leave = leaveOf(person);
  if (!source || !leave || !(person.holdsLogin || unmatched)) return [];
  // Without the records that have ended, some role must be left.
  const sources = person.sources.filter((view) => !leaves.some((one) => one.view.source === view.source));
  const helps =
    hasAccount || roleMatches(config, { ...person, sources, department: departmentOf(sources) }).length > 0;
  const ended =
    helps && !unmatched
      ? leaves.map(({ view, login = "" }) => ({ source: view.source, id: view.id ?? login }))
      : [];
  return [
    raise("blocked-but-active", {
      ...about(person, leave.source, leave.at, source, since),
      source,
      leave,
      since,
      ended,
      unmatched: unmatched && { source: unmatched.source, id: unmatched.id ?? "" },
    }),
  ];
}

/** `oldest` is the `asOf` of their oldest account. If that outlived the leave, the guard held it, and nobody returned. */
function leaverReturned(config: Config, person: Person, oldest = Infinity): Finding[] {
  return person.sources.flatMap(({ source, facts }) => {
    const { from, by } = undatedRehire(facts) ?? {};
    if (!from || !by || oldest < from.at) return [];
    const all = factsAbout(person);
    const hadRole = all.some((fact) => fact.at <= from.at && touchesPolicy(config, [fact]));
    const isConfirmed = ofKind(all, "status").some(
      (fact) => isJoin(fact) && !fact.undated && fact.at > from.at,
    );
    if (!hadRole || isConfirmed) return [];
    return raise("leaver-returned", {
      ...about(person, source, from.at),
      source,
      leftAt: from.at,
      receivedAt: by.receivedAt,
    });
  });
}

/** A roster may know someone only by their mailbox, and then its row is on another person's record. */
function badRows(config: Config, people: People, person: Person): Finding[] {
  const elsewhere = people
    .near(person)
    .filter(({ login }) =>
      person.addresses.some(({ address, until }) => address === login && until === Infinity),
    )
    .flatMap((other) => other.badRows.filter(({ source }) => !viewIn(person, source)));
  return [...person.badRows, ...elsewhere]
    .filter(({ source }) => Object.hasOwn(config.sources, source))
    .map(({ source, reason }) => {
      const lastListed = ofKind(viewIn(person, source)?.facts ?? [], "listed").at(-1)?.at;
      // A new fault is a new finding, since it may hide a leave. A new line number is not.
      const fault = reason.replace(/\d+/g, "");
      return raise("bad-row", { ...about(person, source, lastListed, fault), source, reason });
    });
}

/** Their managed accounts go with what that roster gave, but no leave will ever come for the others. */
function noCurrentSource(person: Person): Finding[] {
  if (person.block || person.sources.length === 0 || !person.sources.every(isAbandoned)) return [];
  const sources = person.sources.map(({ source }) => source);
  return [raise("no-current-source", { ...about(person, ...sources), sources })];
}

function unknownToDirectory(config: Config, person: Person, sources: SourcesState): Finding[] {
  const directories = directoryNames(config);
  const lacksThem = (source: string): boolean | undefined =>
    sources.directories.find((state) => state.source === source)?.unknown?.includes(person.login ?? "");
  if (directories.length === 0 || !directories.every(lacksThem) || person.block || isExcepted(config, person))
    return [];
  return [raise("unknown-to-directory", { ...about(person, ...directories), directories })];
}

function isExcepted({ expect }: Config, { sources }: Person): boolean {
  const groups = sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member));
  return groups.some((group) => expect?.except?.some((name) => isGroup(group, name)));
}

/** An end date before the start date closes an earlier employment. One that we know of no such employment for may withdraw the offer. */
function endsBeforeStart(person: Person, { source, facts }: SourceView): Finding[] {
  const statuses = ofKind(facts, "status");
  const start = statuses.findLast(({ startAt }) => startAt !== undefined)?.startAt;
  const end = statuses.findLast(({ endAt }) => endAt !== undefined)?.endAt;
  const announced = statuses.find(({ startAt }) => startAt === start);
  if (!start || !end || !announced || end > start) return [];
  const earlier = statuses.filter(({ at }) => at < announced.at);
  const cameLater = statuses.every(({ at, endAt }) => endAt !== end || at > announced.at);
  const wasWorking = earlier.length > 0 && !standing(timeline(earlier, announced.at), announced.at).block;
  const isOffer = cameLater ? !wasWorking : earlier.length === 0 && start > announced.at;
  return isOffer
    ? [raise("offer-withdrawn", { ...about(person, source, start, end), source, start, leftAt: end })]
    : [];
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
function suspensionEnded(person: Person, { source, facts }: SourceView): Finding[] {
  const { from: suspension, by } = undatedResumption(facts) ?? {};
  if (!suspension || !by) return [];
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

function groupsDeleted(config: Config, person: Person, { source, traits }: SourceView): Finding[] {
  return traits.groups.flatMap(({ namesakeDeleted: deleted, ...held }) => {
    if (!deleted || !held.member || !givesRole(config, person, held)) return [];
    const group = label(held);
    return raise("group-deleted", { ...about(person, source, group, deleted.at), source, group, deleted });
  });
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
function unknownToSource(config: Config, person: Person): Finding[] {
  const source = config.expect?.everyoneIn;
  if (source === undefined || viewIn(person, source) || isExcepted(config, person)) return [];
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
