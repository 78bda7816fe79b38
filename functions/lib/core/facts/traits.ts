import { type Fact, groupKey, ofKind } from "./facts.ts";
import type { Group, Inference } from "./statement.ts";

/** What one source says about the things that roles match. */
export interface Traits {
  /** Every group that the source has named, with whether the person is in it now. */
  groups: (Group & {
    member: boolean /** Only a read says that they are out, so the guard covers it. */;
    inferred?: Inference;
  })[];
  /** The source has given a whole list, so a group that it never named is known not to hold. */
  listed: boolean;
  /** `value` is null when the source says there is none. */
  department?: { value: string | null; at: number; expired: boolean };
}

export const fold = (text: string): string => text.trim().replace(/\s+/g, " ").toLowerCase().normalize("NFC");

export const isGroup = (group: Group, nameOrId: string): boolean =>
  [group.id, group.name].some((label) => label !== undefined && fold(label) === fold(nameOrId));

export const groupsNamed = (fact: Fact): Group[] =>
  fact.kind === "groups" ? fact.groups : fact.kind === "membership" ? [fact.group] : [];

/** All the facts that share the latest time. Less access wins a tie, so every one of them must agree. */
function newest<Timed extends { at: number }>(facts: Timed[]): Timed[] {
  const latest = facts.reduce((time, fact) => Math.max(time, fact.at), 0);
  return facts.filter((fact) => fact.at === latest);
}

/** `facts` are those in force, oldest first. */
export function traitsOf(facts: Fact[], deletedGroups: ReadonlySet<string>, now: number): Traits {
  const live = (fact: { expiresAt?: number }): boolean => (fact.expiresAt ?? Infinity) > now;
  const known = new Map<string, Group & { said: { at: number; member: boolean }[] }>();
  for (const fact of facts) {
    for (const group of groupsNamed(fact)) {
      const entry = { said: [], ...known.get(groupKey(group)), ...group };
      if (fact.kind === "membership") entry.said.push({ at: fact.at, member: fact.member && live(fact) });
      known.set(groupKey(group), entry);
    }
  }
  const lists = newest(ofKind(facts, "groups")).map((list) => ({
    at: list.at,
    keys: new Set(live(list) ? list.groups.map(groupKey) : []),
  }));
  const groups = [...known].map(([key, { said, ...group }]) => {
    const latest = newest([...said, ...lists.map(({ at, keys }) => ({ at, member: keys.has(key) }))]);
    return { ...group, member: !deletedGroups.has(key) && latest.every((fact) => fact.member) };
  });

  const departments = newest(ofKind(facts, "department"));
  const [first] = departments;
  const agreed = departments.every((fact) => fold(fact.department ?? "") === fold(first?.department ?? ""));
  const department = first && {
    value: agreed ? first.department : null,
    at: first.at,
    expired: !departments.every(live),
  };
  return { groups, listed: lists.length > 0, department };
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
