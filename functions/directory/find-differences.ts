import { needsWatch } from "#core/access/kept-out";
import { lacksOnlyLogin, roleMatches } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { type DirectoryName, directoryNames, isDirectory } from "#core/environment/directory-keys";
import { recordKey } from "#core/facts/facts";
import { isGroup } from "#core/facts/traits";
import type { DirectoryState, UnusableUser } from "#core/findings/snapshot";
import type { People, Person } from "#core/people/people";
import {
  type Directory,
  type FoundUser,
  isUsable,
  loginOf,
  type User,
  unusableAmong,
} from "#lib/directories/directory";
import type { Wanted } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import { type Comparison, compare, type GroupMembers } from "./compare.ts";
import { type FetchedGroup, fetchGroups, isNotFound } from "./fetch-groups.ts";
import { contradiction, idIn, lookUp } from "./look-up.ts";
import { LAG, type Subject, subjectOf } from "./subject.ts";

/** What a sync needs from the one before it. */
export type Memory = Pick<
  DirectoryState,
  "bindings" | "caughtUp" | "followed" | "groupsElsewhere" | "keyExpiresAt"
>;

/** What the table knows. Each item that cannot be read is passed to `onProblem`. */
export type Known = (onProblem: (reason: string) => void) => {
  /** The records behind managed and claimed accounts, and the names that the sweep watches. */
  withAccess(): Promise<Required<Pick<Wanted, "names" | "records">>>;
  people(wanted: Wanted): Promise<People>;
};

export interface Task {
  config: Config;
  known: Known;
  source: DirectoryName;
  at: number;
  memory: Memory;
  rebind?: boolean;
}

export interface Outcome {
  groups: FetchedGroup[];
  comparisons: Comparison[];
  unknown: string[];
  unusableUsers: UnusableUser[];
  /** The roles' groups that this directory lacks, and that no roster or event has named. */
  groupsNotFound: string[];
  problems: string[];
  memory: Memory;
}

// These keep the state within one item of the table.
const MOST_FOLLOWED = 5000;
const MOST_CAUGHT_UP = 1000;

/** Fetches the groups, looks up the people with access who are in none, and compares both with the table. Writes nothing. */
export async function findDifferences(directory: Directory, task: Task): Promise<Outcome> {
  const { config, source, at, memory } = task;
  const problems = new Set<string>();
  const known = task.known((reason) => problems.add(reason));

  const listed = await fetchGroups(config, directory, { ...task, bindings: memory.bindings });
  const members = listed.flatMap((group) => group.members ?? []);
  const { sought, followed, everyone } = await peopleToSeek(task, known, members);
  const { found, notFound, unknown, problems: failures } = await lookUp(directory, source, sought, members);
  const seen = [...found, ...members];
  const users = new Map(seen.filter(isUsable).map((user) => [user.id, withoutOverruledDn(config, user)]));
  const unusableUsers = unusableAmong(seen);
  for (const { id } of unusableUsers) users.delete(id);

  // Loaded last, so that events that came during the sync are known.
  const ids = [...users.keys(), ...notFound];
  const names = loginsOf([...users.values()]);
  const records = ids.map((id) => recordKey({ source, id }));
  const people = await known.people({ names, records });
  const timing = { source, at, caughtUp: new Map(memory.caughtUp) };
  const subjects = ids.map((id) => subjectOf(timing, people, id, users.get(id)));

  const dropped = memory.bindings.filter(
    (old) => !listed.some(({ label, binding }) => label === old.label || binding?.id === old.id),
  );
  const problemsWith = (groups: FetchedGroup[]): string[] => [
    ...groups.flatMap(({ problem }) => problem ?? []),
    ...failures,
    ...problems,
  ];
  const compareWith = (groups: FetchedGroup[]): Comparison[] =>
    compare(
      {
        source,
        at,
        dropped,
        lists: groups.flatMap((group) => membersOf(group, memory)),
        complete: problemsWith(groups).length === 0,
      },
      subjects,
    );
  const groups = await crossChecked(directory, listed, compareWith(listed));
  const comparisons = compareWith(groups);
  const hasRole = ({ person }: Subject): boolean =>
    person !== undefined && roleMatches(config, person).length > 0;
  const lacking = groups.filter(isNotFound).map(({ label }) => label);
  // Remembered, because another source's group still exists after its last member has gone.
  const groupsElsewhere = lacking.filter(
    (label) => memory.groupsElsewhere?.includes(label) || isNamedElsewhere(config, everyone, label),
  );
  return {
    groups,
    comparisons,
    unusableUsers,
    groupsNotFound: lacking.filter((label) => !groupsElsewhere.includes(label)),
    unknown: unknown.sort(),
    problems: problemsWith(groups),
    memory: {
      groupsElsewhere,
      keyExpiresAt: directory.keyExpiresAt,
      bindings: groups.flatMap(({ binding }) => binding ?? []),
      caughtUp: caughtUpAfter(task, problemsWith(groups).length === 0 ? comparisons : []),
      followed: [...new Set([...subjects.filter(hasRole).map(({ id }) => id), ...followed])].slice(
        0,
        MOST_FOLLOWED,
      ),
    },
  };
}

const loginsOf = (users: FoundUser[]): string[] => users.flatMap((user) => loginOf(user) ?? []);

/** A synced directory's own events do not count: a group that they name and its API hides cannot be checked. */
function isNamedElsewhere(config: Config, people: Person[], label: string): boolean {
  const synced: string[] = directoryNames(config);
  return people
    .flatMap(({ sources }) => sources)
    .some(
      ({ source, traits }) =>
        !synced.includes(source) && traits.groups.some((group) => isGroup(group, label)),
    );
}

function membersOf({ binding, members }: FetchedGroup, { bindings }: Memory): GroupMembers[] {
  if (!binding || !members) return [];
  const syncedBefore = bindings.some(({ id }) => id === binding.id);
  return [{ binding, members: new Set(members.map(({ id }) => id)), syncedBefore }];
}

/** Whoever wrote `ldap.dn` has said how entries are named, and a stated DN would win over that. */
const withoutOverruledDn = ({ ldap }: Config, user: User): User =>
  ldap?.dn ? { ...user, profile: { ...user.profile, dn: undefined } } : user;

/**
 * Everyone whose access this directory decides or blocks: those who have an account or a role, those whose roles only
 * a directory keeps from them, whose return would never be seen, and those to whom a login may fall back.
 */
async function peopleToSeek(
  { config, source, memory }: Task,
  known: ReturnType<Known>,
  members: FoundUser[],
): Promise<{ sought: Person[]; followed: string[]; everyone: Person[] }> {
  const { names, records: owners } = await known.withAccess();
  const remembered = memory.followed.map((id) => recordKey({ source, id }));
  const people = await known.people({
    names: [...names, ...loginsOf(members)],
    records: [...owners, ...remembered],
  });

  const followed = behind(people, remembered).filter((person) => roleMatches(config, person).length > 0);
  // Someone whose contract has ended may since have been hired by another source.
  const hasLeftElsewhere = ({ sources }: Person): boolean => {
    const others = sources.filter(
      (view) => !isDirectory(view) && view.facts.some(({ kind }) => kind === "status"),
    );
    return others.length > 0 && others.every(({ standing }) => standing.block?.reason === "left");
  };
  const sought = new Set([
    ...behind(people, owners),
    ...people.all.filter((person) => needsWatch(config, person)),
    ...people.all.filter((person) => idIn(source, person) !== undefined && lacksOnlyLogin(config, person)),
    ...followed.filter((person) => !hasLeftElsewhere(person)),
    // They have just lost the role of a group that is no longer synced.
    ...behind(people, remembered).filter((person) => !followed.includes(person)),
    ...people.all.filter(
      (person) =>
        person.block?.source === source &&
        !hasLeftElsewhere(person) &&
        roleMatches(config, person).length > 0,
    ),
  ]);
  return {
    sought: [...sought],
    followed: followed.flatMap((person) => idIn(source, person) ?? []),
    everyone: people.all,
  };
}

const behind = (people: People, records: string[]): Person[] =>
  records.flatMap((key) => people.byRecord(key) ?? []);

/** A list can be short with no error. If someone whom it leaves out is a member, the group counts as not synced. */
function crossChecked(
  directory: Directory,
  groups: FetchedGroup[],
  comparisons: Comparison[],
): Promise<FetchedGroup[]> {
  return mapLimited(groups, 1, async (group) => {
    const missing = comparisons
      .filter(({ missingFrom }) => missingFrom.some(({ binding }) => binding === group.binding))
      .map(({ subject }) => subject.id);
    const reason = group.binding && (await contradiction(directory, group.binding.id, missing));
    return reason
      ? { ...group, members: undefined, problem: `The group ${group.label} was not synced: ${reason}` }
      : group;
  });
}

function caughtUpAfter({ at, memory }: Task, comparisons: Comparison[]): Memory["caughtUp"] {
  const agreed = comparisons.flatMap(({ subject: { id, recent }, waits }): Memory["caughtUp"] => {
    const newest = recent.at(-1);
    return newest && !waits ? [[id, Math.min(newest.at, at)]] : [];
  });
  const earlier = memory.caughtUp.filter(([, time]) => time > at - LAG);
  return [...new Map([...earlier, ...agreed])].slice(-MOST_CAUGHT_UP);
}
