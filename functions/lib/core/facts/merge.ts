import { isDeepStrictEqual } from "node:util";
import { groupBy } from "#lib/general/collections";
import { byTime, contentOf, type Fact, type FactOf, groupKey, ofKind, type Said } from "./facts.ts";

/** Adds facts, and drops those that can no longer matter, so that a nightly feed does not grow a record. */
export function mergeFacts(known: Fact[], added: Fact[]): Fact[] {
  const subjects = groupBy([...known, ...added].sort(byTime), subjectOf);
  const merged = [...subjects.values()]
    .flatMap((same) => (same.length === 1 ? same : worthKeeping(withoutRepeats(same))))
    .sort(byTime);
  return isDeepStrictEqual(merged, known) ? known : merged;
}

/** Facts with one subject replace each other. */
function subjectOf(fact: Fact): string {
  if (fact.scheduled) return `scheduled:${contentOf(fact)}`;
  if (fact.kind === "login") return `login:${fact.login}`;
  if (fact.kind === "address" && fact.former) return `former:${fact.address}`;
  if (fact.kind === "membership") return `membership:${groupKey(fact.group)}`;
  return fact.kind === "link" ? `link:${fact.person}` : fact.kind;
}

const PRESENCE: Said["kind"][] = ["listed", "absent", "bad-row"];

/** Of a run of facts that say the same, the first and the last are enough. */
function withoutRepeats(facts: Fact[]): Fact[] {
  return [...runsOf(facts)].flatMap((run) => {
    const [first] = run as [Fact];
    const newest = run.at(-1) ?? first;
    // Two rosters may have one time, and then the one that was loaded later counts.
    if (PRESENCE.includes(first.kind)) return [newest];
    const last = run.find((fact) => fact.at === newest.at) ?? first;
    return last === first ? [first] : [first, last];
  });
}

function* runsOf(facts: Fact[]): Generator<Fact[]> {
  const contents = facts.map(contentOf);
  let start = 0;
  for (const [n, content] of contents.entries()) {
    if (contents[n + 1] === content) continue;
    yield facts.slice(start, n + 1);
    start = n + 1;
  }
}

const HISTORIES: Said["kind"][] = ["login", "address", "name", "status", "schedule", "revoke"];

/** Outside a history only the newest decides. A few more stay for `why`, and for an earlier holder of the login. */
function worthKeeping(facts: Fact[]): Fact[] {
  if (facts.some((fact) => HISTORIES.includes(fact.kind))) return facts;
  const recent = facts.at(facts[0]?.kind === "listed" ? -1 : -3)?.at ?? 0;
  const telling = tellingLists(ofKind(facts, "groups"));
  return facts.filter((fact) => fact.at >= recent || telling.includes(fact));
}

type GroupList = FactOf<"groups">;

const MOST_OLD_LISTS = 10;

/**
 * The lists that say since when a person has had a group, or been without it. They tell a stale roster
 * from a new grant, and a repeated removal from a new one.
 */
function tellingLists(lists: GroupList[]): Fact[] {
  const firstNamed = new Map<string, GroupList>();
  const lastChanged = new Map<string, GroupList>();
  let held = new Set<string>();
  for (const list of lists) {
    const listed = new Set(list.groups.map(groupKey));
    for (const key of [...held, ...listed]) {
      if (!firstNamed.has(key)) firstNamed.set(key, list);
      if (held.has(key) !== listed.has(key)) lastChanged.set(key, list);
    }
    held = listed;
  }
  const among = (some: (GroupList | undefined)[]): GroupList[] => lists.filter((list) => some.includes(list));
  return [
    ...among([...held].map((key) => lastChanged.get(key))).slice(0, MOST_OLD_LISTS),
    ...among([...firstNamed.values()]).slice(-MOST_OLD_LISTS),
    ...among([...lastChanged.values()]).slice(-MOST_OLD_LISTS),
  ];
}
