import { groupBy } from "#lib/general/collections";
import { DAY } from "#lib/general/time";
import { canonicalGroup, fold, groupName } from "./canonical.ts";
import { type Fact, givesTrait, groupKey, ofKind } from "./facts.ts";
import type { Group, Inference } from "./statement.ts";

/** A group that a source has named, and whether the person is in it now. */
export interface Membership extends Group {
  member: boolean;
  /** It was given with a near `expiresAt`, so it lasts until then even if a sync does not find it. */
  expiresSoon?: true;
  /** When the source first said that they are out, since it last said that they are in. */
  removedAt?: number;
  /** Nobody stated that they are out, so the guard sees it. */
  inferred?: Inference;
  /** This source still lists the group, but a directory has taken the person out of it. */
  endedBy?: { source: string; at: number };
  /** It has no id, and a directory has since deleted a group of its name. Two groups can have one name. */
  namesakeDeleted?: { source: string; at: number };
}

/** What one source says about the things that roles match. */
export interface Traits {
  groups: Membership[];
  /** The source has given a whole list, so a group that it never named is known not to hold. */
  listed: boolean;
  /** `value` is null when the source says there is none. */
  department?: { value: string | null; at: number; expired: boolean; inferred?: Inference };
}

export { fold };

/** `wanted` is a name, an id or a DN. A name also finds a group that is known by its DN. */
export function isGroup(group: Group, wanted: string): boolean {
  const canonical = canonicalGroup(wanted);
  return [group.id, group.name].some(
    (label) => label !== undefined && (groupName(label) === canonical || canonicalGroup(label) === canonical),
  );
}

/** Two ids must be equal. Where one side has no id, a name will do. */
export function sameGroup(a: Group, b: Group): boolean {
  if (a.id !== undefined && b.id !== undefined) return groupKey(a) === groupKey(b);
  return (a.name !== undefined && isGroup(b, a.name)) || (b.name !== undefined && isGroup(a, b.name));
}

export const groupsNamed = (fact: Fact): Group[] =>
  fact.kind === "groups" ? fact.groups : fact.kind === "membership" ? [fact.group] : [];

/** All the facts that share the latest time. Less access wins a tie, so every one of them must agree. */
function newest<Timed extends { at: number }>(facts: Timed[]): Timed[] {
  const latest = facts.reduce((time, fact) => Math.max(time, fact.at), 0);
  return facts.filter((fact) => fact.at === latest);
}

const unexpired = (fact: { expiresAt?: number }, now: number): boolean => (fact.expiresAt ?? Infinity) > now;

/** `facts` are those in force, oldest first. */
export function traitsOf(facts: Fact[], deletedGroups: ReadonlySet<string>, now: number): Traits {
  const groups = membershipsOf(facts, now).map((group) =>
    deletedGroups.has(groupKey(group))
      ? { ...group, member: false, inferred: undefined, expiresSoon: undefined }
      : group,
  );
  return { groups, listed: ofKind(facts, "groups").length > 0, department: departmentIn(facts, now) };
}

const inferenceOf = ({ row }: Fact): Inference | undefined => (row === "bulk" ? "bulk" : undefined);

/**
 * The traits of a source that the environment file no longer has. What its rosters or its syncs gave is withdrawn.
 * Its events need no entry in the file, so they count as before.
 */
export function withoutSynced(facts: Fact[], deletedGroups: ReadonlySet<string>, now: number): Traits {
  const fromRoster = (kind: Fact["kind"]): boolean =>
    facts.findLast((one) => one.kind === kind)?.row !== undefined;
  const isSynced = (fact: Fact): boolean => fromRoster(fact.kind) || (fact.read === true && givesTrait(fact));
  const all = traitsOf(facts, deletedGroups, now);
  const stated = membershipsOf(
    facts.filter((fact) => !isSynced(fact)),
    now,
  ).filter(({ member }) => member);
  const groups = all.groups.map(
    (group): Membership =>
      group.member && !stated.some((one) => sameGroup(one, group))
        ? { ...group, member: false, inferred: "unsynced" }
        : group,
  );
  const { department } = all;
  const withdrawn = department && fromRoster("department");
  return {
    ...all,
    groups,
    department: withdrawn ? { ...department, expired: true, inferred: "unsynced" } : department,
  };
}

/** One thing that a source said about one group. */
interface Mention {
  at: number;
  member: boolean;
  /** It was said only until a time that has passed. */
  expired?: boolean;
  expiresAt?: number;
  receivedAt: number;
  inferred?: Inference;
}

const NEAR_EXPIRY = 30 * DAY;

/** Whether a removal rests only on a sync's list that lacks the person. */
export const isUnlisted = ({ inferred }: { inferred?: Inference }): boolean =>
  inferred === "missing" || inferred === "emptied";

export function membershipsOf(facts: Fact[], now: number): Membership[] {
  // Later facts fill in or replace a group's name.
  const named = groupBy(facts.flatMap(groupsNamed), groupKey);
  const groups = [...named.values()].map((same): Group => Object.assign({}, ...same));
  const changes = groupBy(ofKind(facts, "membership"), (fact) => groupKey(fact.group));
  const removals = ofKind(facts, "membership").filter((fact) => !fact.member);
  const nameOf = (group: Group): Group => named.get(groupKey(group))?.findLast(({ name }) => name) ?? group;
  const lists = ofKind(facts, "groups").map((list) => ({
    ...list,
    keys: new Set(list.groups.map(groupKey)),
  }));

  return groups.map((group) => {
    const said = [
      ...(changes.get(groupKey(group)) ?? []),
      ...removals.filter((removal) => sameGroup(group, nameOf(removal.group))),
      ...lists.map((list) => ({
        ...list,
        member: list.keys.has(groupKey(group)),
        inferred: inferenceOf(list),
      })),
    ];
    return membershipOf(
      group,
      said.map((one) => ({ ...one, expired: !unexpired(one, now) })),
    );
  });
}

function membershipOf(group: Group, mentions: Mention[]): Membership {
  const stands = ({ member, expired, expiresAt = Infinity, receivedAt }: Mention): boolean =>
    member && !expired && expiresAt - receivedAt <= NEAR_EXPIRY;
  const said = newest(mentions.filter((one) => !isUnlisted(one)));
  if (said.length > 0 && said.every(stands)) return { ...group, member: true, expiresSoon: true };
  if (newest(mentions).every((one) => one.member && !one.expired)) return { ...group, member: true };
  const lastIn = newest(mentions.filter((one) => one.member))[0]?.at ?? 0;
  const removals = mentions.filter((one) => !one.member && one.at >= lastIn);
  if (removals.length === 0) return { ...group, member: false };
  const stated = removals.some((one) => !one.inferred);
  return {
    ...group,
    member: false,
    removedAt: Math.min(...removals.map((one) => one.at)),
    inferred: stated ? undefined : newest(removals)[0]?.inferred,
  };
}

function departmentIn(facts: Fact[], now: number): Traits["department"] {
  const departments = newest(ofKind(facts, "department"));
  const [first] = departments;
  if (!first) return undefined;
  const agreed = departments.every((fact) => fold(fact.department ?? "") === fold(first.department ?? ""));
  return {
    value: agreed ? first.department : null,
    at: first.at,
    expired: !departments.every((fact) => unexpired(fact, now)),
    inferred: inferenceOf(first),
  };
}

/** The newest department that any source states, and that source. */
export function departmentOf(
  sources: { source: string; traits: Traits }[],
): { source: string; value: string } | undefined {
  const stated = sources.flatMap(({ source, traits: { department } }) =>
    department && !department.expired ? [{ source, ...department }] : [],
  );
  const [first, ...tied] = newest(stated);
  if (!first?.value) return undefined;
  const { source, value } = first;
  return tied.every((other) => fold(other.value ?? "") === fold(value)) ? { source, value } : undefined;
}
