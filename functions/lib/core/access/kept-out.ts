// People who have no access, and whom some source nevertheless vouches for. No account leads the sweep to them.
import type { Config } from "#core/environment/config";
import { isDirectory } from "#core/environment/directory-keys";
import { type Fact, groupKey, ofKind } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { departmentOf, groupsNamed, type Membership, membershipsOf, sameGroup } from "#core/facts/traits";
import { namesOf } from "#core/people/look-alikes";
import { givenNamesDiffer, plainName } from "#core/people/names";
import { leaveOf, type People, shortName } from "#core/people/people";
import { isAbandoned, type Person, type Removal, type SourceView, viewIn } from "#core/people/person";
import { removalsOf } from "#core/people/removals";
import { unique } from "#lib/general/collections";
import { DAY } from "#lib/general/time";
import {
  accessOf,
  clustersConcerned,
  covers,
  eligible,
  givesRole,
  groupSource,
  namesGroup,
  type RoleMatch,
  roleMatches,
  takesPartInRequests,
} from "./policy.ts";

/** Whether the sweep must look at a person even if they have no account. */
export function needsWatch(config: Config, person: Person): boolean {
  if (restatedGroups(config, person).length > 0) return true;
  if (activeSinceLeave(config, person) || conflictsOf(config, person).length > 0) return true;
  // A sync looks up those who are watched, and so notices an approver who has gone.
  if (takesPartInRequests(config, person, "from", "approvers")) return true;
  if (person.nextDate !== undefined) return clustersConcerned(config, person).length > 0;
  return eligible(person) && roleMatches(config, person).length > 0;
}

export const namesToWatch = (config: Config, { all }: People): string[] =>
  unique(
    all.flatMap((person) => (person.login && needsWatch(config, person) ? shortName(person.login) : [])),
  );

/** The groups of roles that a source has listed again since a directory took the person out. */
export function restatedGroups(config: Config, person: Person): { source: string; group: Membership }[] {
  if (!eligible(person)) return [];
  return person.sources.flatMap(({ source, facts, traits }) =>
    traits.groups
      .filter(
        (group) =>
          group.endedBy && namesGroup(config, group) && !groupSource(person, group.name ?? groupKey(group)),
      )
      .filter((group) => {
        const later = facts.filter(({ at }) => at > (group.endedBy?.at ?? at));
        return later.flatMap(groupsNamed).some((one) => sameGroup(one, group));
      })
      .map((group) => ({ source, group })),
  );
}

export interface ActiveSinceLeave {
  /** All that keep them out. */
  leaves: Removal[];
  source: string;
  /** When that source hired them or gave them a role. Absent if only a source that is gone from the file keeps them out. */
  since?: number;
  /** Their own record that has not ended, if the news is on one that no rule has matched to it, and that one's login. */
  unmatched?: { source: string; id: string; login: string };
}

/** The roles that a person would match if these sources were all that told of them. */
const rolesFrom = (config: Config, person: Person, sources: SourceView[]): RoleMatch[] =>
  roleMatches(config, { ...person, sources, department: departmentOf(sources) });

/** Whether these sources give a role, or would if the groups from before a change of id were known to be the person's. */
export function mayHaveRole(config: Config, person: Person, views: SourceView[]): boolean {
  const withEarlier = views.map((view) => (view.withheld ? { ...view, traits: view.withheld.traits } : view));
  return [views, withEarlier].some((sources) => rolesFrom(config, person, sources).length > 0);
}

/** Someone with a role or an account who is kept out, although another source has hired them or given them a role since they left. */
export function activeSinceLeave(
  config: Config,
  person: Person,
  hasAccount = false,
): ActiveSinceLeave | undefined {
  if (!leaveOf(person) || person.revoked || !(hasAccount || mayHaveRole(config, person, person.sources)))
    return undefined;
  const routed = person.routed.filter(({ applies, conflict }) => applies && !conflict);
  const leaves = [...removalsOf(person), ...routed].filter(({ leave }) => leave);
  const isLive = (view: SourceView): boolean => !view.standing.block && !isAbandoned(view);
  const active = [person, ...routed.map(({ from }) => from)].flatMap(({ sources }) => sources).filter(isLive);
  if (person.sources.every(isLive)) active.push(...person.underMailbox.filter(isLive));

  // A roster that is no longer loaded cannot take back what it said, so the one that replaced it is heard.
  const roster = active.find(({ facts }) => ofKind(facts, "listed").length > 0);
  const current = leaves.filter(
    ({ leave, view }) => !(leave?.absence ? view.unlisted : roster && isAbandoned(view)),
  );
  const witness = roster ?? active[0];
  if (current.length === 0)
    return leaves.length > 0 && witness ? { leaves, source: witness.source } : undefined;
  const last = current.reduce((a, b) => (b.at > a.at ? b : a));
  if (current.every(({ leave }) => leave?.reason !== "left")) return undefined;
  const [news] = active.flatMap((view) => {
    const since = hiredSince(view, last) ?? givenRoleSince(config, view, last.at);
    return since === undefined ? [] : [{ leaves, source: view.source, since }];
  });

  const rehire = rehireAfter(last, person, person.sources.filter(isLive));
  return rehire ? { leaves, ...rehire } : person.holdsLogin ? news : undefined;
}

/** The source that ended them has someone of their name again, with another id, under a login that they have or had. */
function rehireAfter(
  { view: { source }, at }: Removal,
  person: Person,
  live: SourceView[],
): Omit<ActiveSinceLeave, "leaves"> | undefined {
  const own = live.find(({ id }) => id !== undefined);
  const [rehire] = person.successors.flatMap((holder) => {
    const { login, name } = holder;
    const since = viewIn(holder, source)?.facts[0]?.at;
    if (!own?.id || !login || !since || leaveOf(holder) || givenNamesDiffer(person.name, name)) return [];
    // A login that they gave up may have gone to a colleague, who came before they left or has records of their own.
    if (login !== person.login && (since < at || viewIn(holder, own.source)?.id)) return [];
    return { source, since, unmatched: { source: own.source, id: own.id, login } };
  });
  return rehire;
}

function hiredSince({ facts, standing: { startAt } }: SourceView, { view, at }: Removal): number | undefined {
  // A contract may be ended during the day on which the employment starts.
  if (startAt !== undefined && startAt >= at - (isDirectory(view) ? 0 : DAY)) return startAt;
  const statuses = ofKind(facts, "status").filter(({ status }) => status);
  const isNews = (n: number): boolean =>
    n === 0 ? startAt === undefined : statuses[n - 1]?.status === "left";
  return statuses.findLast((fact, n) => fact.at > at && isJoin(fact) && isNews(n))?.at;
}

/** What a source says the first time that it is loaded or synced may have been so for years. */
function givenRoleSince(config: Config, { facts, traits }: SourceView, at: number): number | undefined {
  const before = facts.filter((fact) => fact.at <= at);
  const held = membershipsOf(before, at).filter(({ member }) => member);
  const gained = traits.groups.filter(
    (group) => group.member && namesGroup(config, group) && !held.some((one) => sameGroup(one, group)),
  );
  const isNews = (fact: Fact): boolean => {
    if (fact.at <= at || (fact.row && before.length === 0) || !givesRole(config, fact)) return false;
    if (fact.kind === "department")
      return (
        fact.department === traits.department?.value &&
        fact.department !== ofKind(before, "department").at(-1)?.department
      );
    if (fact.kind === "membership" && fact.read && !fact.added) return false;
    return groupsNamed(fact).some((group) => gained.some((one) => sameGroup(one, group)));
  };
  return facts.find(isNews)?.at;
}

/** A record that shares or shared a person's login, and that would change their access if it were known whose it is. */
export interface Conflict {
  source: string;
  /** Its id, or else its login. */
  id: string;
  name?: string;
  /** It has `left`, and keeps them out; it has `roles` that nobody gets; or it had the login `earlier`, and its groups do not count. */
  effect: "left" | "roles" | "earlier";
}

export function conflictsOf(config: Config, person: Person): Conflict[] {
  const { login = "", holdsLogin, sources, rivals, routed } = person;
  if (
    !holdsLogin ||
    person.revoked ||
    sources.some(({ standing: { block } }) => block && block.reason !== "not-started")
  )
    return [];
  const leaves = routed.filter(({ applies, leave }) => applies && leave);
  if (leaves.length > 0) {
    if (!leaves.every(({ conflict }) => conflict) || roleMatches(config, person).length === 0) return [];
    return leaves.map(({ view }) => conflictWith(view, login, "left"));
  }
  const wouldGain = (views: SourceView[]): boolean => gainsAccess(config, person, views);
  const isAlike = (name: string | undefined): boolean =>
    name === undefined || namesOf(person).length === 0 || namesOf(person).includes(plainName(name));
  return [
    ...rivals
      .filter((rival) => !leaveOf(rival) && wouldGain([...sources, ...rival.sources]))
      .flatMap((rival) => rival.sources.slice(0, 1).map((view) => conflictWith(view, login, "roles"))),
    ...sources.flatMap(({ withheld, ...view }): Conflict[] => {
      if (!withheld) return [];
      const { source, id, facts } = withheld.record;
      const name = ofKind(facts, "name").at(-1)?.name;
      return isAlike(name) && wouldGain([...sources, { ...view, traits: withheld.traits }])
        ? [{ source, id, name, effect: "earlier" }]
        : [];
    }),
  ];
}

const conflictWith = (
  { source, id, login, facts }: SourceView,
  shared: string,
  effect: Conflict["effect"],
): Conflict => ({
  source,
  id: id ?? login ?? shared,
  name: ofKind(facts, "name").at(-1)?.name,
  effect,
});

/** Whether a person would have more access on some cluster if `sources` were all about them. */
function gainsAccess(config: Config, person: Person, sources: SourceView[]): boolean {
  const now = roleMatches(config, person);
  return rolesFrom(config, person, sources).some(({ clusters, grant }) =>
    clusters.some(
      (cluster) =>
        !covers(
          accessOf(now.filter((one) => one.clusters.includes(cluster)).map((one) => one.grant)),
          grant.access,
        ),
    ),
  );
}
