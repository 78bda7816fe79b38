// Turns what a sync saw into the statements that we lack. Pure: no I/O and no clock.
import type { DirectoryName } from "#core/environment/directory-keys";
import { isDirectory } from "#core/environment/directory-keys";
import { type Fact, groupKey, ofKind } from "#core/facts/facts";
import { absenceIn } from "#core/facts/standing";
import type { Group, Inference, Statement } from "#core/facts/statement";
import { groupsNamed, isGroup, type Membership } from "#core/facts/traits";
import type { Binding } from "#core/findings/snapshot";
import { READ } from "#lib/sources/formats/directory-read";
import { stated } from "#lib/sources/reader";
import { isKnown, type Subject } from "./subject.ts";

/** The whole list of a group's members, by id. */
export interface GroupMembers {
  binding: Binding;
  members: Set<string>;
  /** The last sync had this group too, so a new member was really added since. */
  syncedBefore: boolean;
}

export interface Seen {
  source: DirectoryName;
  /** When the sync began. */
  at: number;
  lists: GroupMembers[];
  /** The groups that the last sync had, and that no role names any more. */
  dropped: Binding[];
  /** Nothing failed, so a user who is not found is really gone. */
  complete: boolean;
}

export interface Comparison {
  subject: Subject;
  statements: Statement[];
  /** A difference was left for a later sync, because a recent event says otherwise. */
  waits: boolean;
  /** The groups from which only their list says that this user, who still exists, is missing. */
  missingFrom: GroupMembers[];
}

interface Difference {
  says: Partial<Statement>;
  /** Whether an event is about the same thing. */
  concerns(event: Fact): boolean;
  /** The list whose silence it rests on. */
  restsOn?: GroupMembers;
}

export function compare(seen: Seen, subjects: Subject[]): Comparison[] {
  const isEmptied = (list: GroupMembers): boolean =>
    list.members.size === 0 && subjects.filter((one) => heldGroups(one, list).length > 0).length > 1;
  const emptied = new Set(seen.lists.filter(isEmptied));
  return subjects.map((subject) => compareOne(seen, subject, emptied));
}

function compareOne(seen: Seen, subject: Subject, emptied: Set<GroupMembers>): Comparison {
  const statementOf = ({ says }: Difference): Statement =>
    stated({
      source: seen.source,
      id: subject.id,
      type: READ,
      read: true,
      time: takesAccess(says) ? seen.at : subject.givenAt,
      ...says,
    });
  const isNews = (difference: Difference): boolean => !isKnown(subject, statementOf(difference));
  const changes = [
    ...status(subject).filter(isNews),
    ...seen.dropped.flatMap((binding) => unsynced(subject, binding)),
    ...seen.lists.flatMap((list) => memberships(subject, list, emptied.has(list) ? "emptied" : "missing")),
  ];
  const all = subject.user
    ? [...profile(subject, changes, isNews), ...changes]
    : [...changes, ...absence(seen, subject)];
  const due = withoutThoseWaiting(all, subject);
  return {
    subject,
    statements: due.map(statementOf),
    waits: due.length < all.length,
    missingFrom: due.flatMap(({ restsOn }) => restsOn ?? []),
  };
}

/** While a loss of access waits, so does any gain: the user may be one whom the directory has shut out. */
function withoutThoseWaiting(differences: Difference[], { recent }: Subject): Difference[] {
  const contradicted = differences.filter(({ concerns }) => recent.some(concerns));
  const lossWaits = contradicted.some(({ says }) => takesAccess(says));
  return differences.filter((one) => !contradicted.includes(one) && !(lossWaits && givesAccess(one.says)));
}

const givesAccess = ({ status, membership }: Partial<Statement>): boolean =>
  status === "active" || membership?.member === true;

const takesAccess = ({ status, membership, absent }: Partial<Statement>): boolean =>
  status === "left" || status === "suspended" || membership?.member === false || absent === true;

function profile(
  { user, view }: Subject,
  changes: Difference[],
  isNews: (difference: Difference) => boolean,
): Difference[] {
  // Someone who has not started is of no interest yet.
  if (!user || (user.status === "staged" && changes.length === 0)) return [];
  const says = user.profile;
  if (view?.id === undefined) return [{ says, concerns: () => false }];
  const difference: Difference = {
    says,
    concerns: (event) => event.kind === "login" && event.login !== says.login,
  };
  // Finding the user again ends an absence.
  return isNews(difference) || view.standing.block?.absence ? [difference] : [];
}

function status({ user, view }: Subject): Difference[] {
  if (!user || user.status === "staged") return [];
  const { block, lastBreak = 0 } = view?.standing ?? {};
  const known = block && !block.absence && block.reason !== "not-started" ? block.reason : "active";
  if (user.status === known || (user.status === "suspended" && known === "left")) return [];
  // A directory that lags shows an earlier state, and a first leave or suspension is not one.
  const mayLag = user.status === "active" || lastBreak > 0;
  return [{ says: { status: user.status }, concerns: (event) => mayLag && event.kind === "status" }];
}

function absence({ complete }: Seen, { view }: Subject): Difference[] {
  const isNews = complete && view && view.standing.block?.reason !== "left" && !absenceIn(view.facts);
  return isNews ? [{ says: { absent: true }, concerns: () => true }] : [];
}

/** Nobody will check this membership again, so it must not give access if a role names the group later. */
function unsynced({ view }: Subject, binding: Binding): Difference[] {
  const last = ofKind(view?.facts ?? [], "membership").findLast(({ group }) => isBound(group, binding));
  if (!last?.member) return [];
  return [
    { says: { membership: { ...last.group, member: false, inferred: "unsynced" } }, concerns: () => false },
  ];
}

const isBound = (group: Group, { id }: Binding): boolean => groupKey(group) === groupKey({ id });
const standsFor = (group: Group, binding: Binding): boolean =>
  isBound(group, binding) || isGroup(group, binding.label);

/** The memberships that give someone this group's roles, and that this directory may end. */
function heldGroups({ person, view }: Subject, { binding, members }: GroupMembers): Group[] {
  const isOurs = (group: Membership): boolean => standsFor(group, binding) && !group.expiresSoon;
  const own = view?.traits.groups.filter(isOurs) ?? [];
  // Another directory answers for its own groups. A roster or a native event only passes on this one's.
  const passedOn = person?.sources.some(
    (other) =>
      other !== view &&
      !isDirectory(other) &&
      other.traits.groups.some((group) => group.member && isOurs(group)),
  );
  // Whoever is still missing from a group that is no longer empty has really left it.
  const held: Group[] = own
    .filter(({ member, inferred }) => member || (inferred === "emptied" && members.size > 0))
    .map(({ id, name }) => stated({ id, name }));
  return passedOn && held.length === 0 ? [{ id: binding.id, name: binding.name }] : held;
}

function memberships(subject: Subject, list: GroupMembers, inferred: Inference): Difference[] {
  const { binding, members, syncedBefore } = list;
  const { id, user } = subject;
  const concerns = (event: Fact): boolean =>
    event.kind === "groups" || groupsNamed(event).some((group) => standsFor(group, binding));
  const end = (group: Group): Difference => ({
    says: { membership: { ...group, member: false, inferred } },
    concerns,
  });
  const held = heldGroups(subject, list);
  if (!members.has(id)) {
    const restsOn = user && inferred === "missing" && !binding.deleted ? list : undefined;
    return held.map((group) => ({ ...end(group), restsOn }));
  }
  if (user?.status === "staged") return [];
  // Left in place, an earlier group of this name would outlast a removal from the present one.
  const earlier = held.filter((group) => group.id !== undefined && !isBound(group, binding));
  const membership = {
    id: binding.id,
    name: binding.name,
    member: true,
    ...(syncedBefore && { added: true as const }),
  };
  const isIn = subject.view?.traits.groups.some(
    (group) => group.member && isBound(group, binding) && isGroup(group, binding.label),
  );
  return [...earlier.map(end), ...(isIn ? [] : [{ says: { membership }, concerns }])];
}
