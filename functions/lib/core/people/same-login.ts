import { groupBy, unique } from "#lib/general/collections";
import { newHolder, takenOverAt } from "./new-holder.ts";
import { type IdRecord, isPresent, type Span, type Turns } from "./spans.ts";

type Pair = [Span, Span];

const neitherReplaced = (pair: Pair): boolean => pair.every(({ record }) => !record.replaced);

const bothHaveItNow = (pair: Pair): boolean => neitherReplaced(pair) && pair.every(isPresent);

const changedHands = ([a, b]: Pair): boolean => (takenOverAt(a, b) ?? takenOverAt(b, a)) !== undefined;

/** The two had the login at one time, and it was the same person's. */
function overlap(pair: Pair, start: "from" | "began"): boolean {
  const [a, b] = pair;
  return !changedHands(pair) && Math.max(a[start], b[start]) < Math.min(a.until, b.until);
}

/** The reasons to link two spans of a login, strongest first. So a link made before a rename beats the login's next holder. */
const REASONS: ((pair: Pair) => boolean)[] = [
  (pair) => neitherReplaced(pair) && !bothHaveItNow(pair) && overlap(pair, "from"),
  bothHaveItNow,
  ([a, b]) => neitherReplaced([a, b]) && (newHolder(a, b) || newHolder(b, a)),
  (pair) => overlap(pair, "began"),
];

export const shareSource = (ours: IdRecord[], theirs: IdRecord[]): boolean =>
  ours.some((one) => theirs.some((other) => one.source === other.source));

/** Rule 3: records of different sources that had a login at the same time are one person. */
export function sameLogin(records: IdRecord[], turns: Turns): IdRecord[][] {
  const byLogin = groupBy([...turns.values()].flat(), (span) => span.login);
  const met = ([a, b]: Pair): number => Math.max(a.from, b.from);
  const pairs = [...byLogin.values()].flatMap(pairsOf).sort((a, b) => met(a) - met(b));

  const people = new Map(records.map((record) => [record, [record]]));
  for (const [a, b] of REASONS.flatMap((reason) => pairs.filter(reason))) {
    const ours = people.get(a.record) ?? [];
    const theirs = people.get(b.record) ?? [];
    if (shareSource(ours, theirs)) continue;
    const both = [...ours, ...theirs];
    for (const record of both) people.set(record, both);
  }
  return unique(people.values());
}

const pairsOf = (spans: Span[]): Pair[] =>
  spans.flatMap((a, n) => spans.slice(n + 1).map((b): Pair => [a, b]));
