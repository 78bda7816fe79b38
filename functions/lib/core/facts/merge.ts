import { isDeepStrictEqual } from "node:util";
import { groupBy } from "#lib/general/collections";
import { byTime, contentOf, type Fact, groupKey, ofKind, type Said } from "./facts.ts";

/** Adds facts, and drops those that can no longer matter, so that a nightly feed does not grow a record. */
export function mergeFacts(known: Fact[], added: Fact[]): Fact[] {
  const subjects = groupBy([...known, ...added].sort(byTime), subjectOf);
  const merged = [...subjects.values()].map(withoutRepeats).flatMap(worthKeeping).sort(byTime);
  return isDeepStrictEqual(merged, known) ? known : merged;
}

/** Facts with one subject replace each other. */
function subjectOf(fact: Fact): string {
  if (fact.scheduled) return `scheduled:${contentOf(fact)}`;
  if (fact.kind === "login") return `login:${fact.login}`;
  if (fact.kind === "address" && fact.former) return `former:${fact.address}`;
  if (fact.kind === "membership") return `membership:${groupKey(fact.group)}`;
  return fact.kind;
}

/** Of a run of facts that say the same, the first and the last are enough. */
function withoutRepeats(facts: Fact[]): Fact[] {
  return [...runsOf(facts)].flatMap((run) => {
    const [first] = run as [Fact];
    const last = run.find((fact) => fact.at === run.at(-1)?.at) ?? first;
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

const HISTORIES: Said["kind"][] = ["login", "status", "schedule", "revoke"];

/** Outside a history only the newest decides. A few more stay for `why`, and for an earlier holder of the login. */
function worthKeeping(facts: Fact[]): Fact[] {
  if (facts.some((fact) => HISTORIES.includes(fact.kind))) return facts;
  const recent = facts.at(-3)?.at ?? 0;
  const firsts = listsThatAddAGroup(facts).slice(-MOST_OLD_LISTS);
  return facts.filter((fact) => fact.at >= recent || firsts.includes(fact));
}

const MOST_OLD_LISTS = 10;

/** These say since when a person has had a group, which tells a stale roster from a new grant. */
function listsThatAddAGroup(facts: Fact[]): Fact[] {
  const seen = new Set<string>();
  return ofKind(facts, "groups").filter(({ groups }) => {
    const before = seen.size;
    for (const group of groups) seen.add(groupKey(group));
    return seen.size > before;
  });
}
