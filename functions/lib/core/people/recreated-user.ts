import { recordKey } from "#core/facts/facts";
import { unique } from "#lib/general/collections";
import { isDirectory } from "./directories.ts";
import { shareSource } from "./same-login.ts";
import { type IdRecord, leftAt, presentSpan, type Span, type Turns } from "./spans.ts";

/**
 * Rule 5: a directory user that begins under a person's login, after their own user has left, takes
 * its place. That holds when a rename came between the two, which rule 2 cannot see.
 */
export function recreatedUser(linked: IdRecord[][], turns: Turns): IdRecord[][] {
  const people = new Map(linked.flatMap((person) => person.map((record) => [record, person])));
  const othersOf = (old: IdRecord): IdRecord[] => (people.get(old) ?? []).filter((record) => record !== old);
  const recreations = [...people.keys()]
    .filter(isDirectory)
    .flatMap((old) => successorsOf(old, othersOf(old), turns).map((span) => ({ old, span })));

  for (const { old, span } of recreations) {
    const others = othersOf(old);
    const theirs = people.get(span.record) ?? [];
    if (others.length === 0 || shareSource(others, theirs)) continue;
    span.takeover ??= { from: [old], endedAt: leftAt(old), takenAt: span.from };
    old.replaced = true;
    people.set(old, [old]);
    const person = [...theirs, ...others];
    for (const record of person) people.set(record, person);
  }
  return unique(people.values());
}

function successorsOf(old: IdRecord, others: IdRecord[], turns: Turns): Span[] {
  const underLoginOf = (record: IdRecord): Span[] =>
    turns.get(recordKey({ source: old.source, login: presentSpan(record)?.login })) ?? [];
  // The old user's own last login is the person's only for as long as they have not left.
  const own = underLoginOf(old).filter(({ from }) => others.every((record) => leftAt(record) > from));
  return [...others.flatMap(underLoginOf), ...own].filter(
    (span) =>
      span.record !== old &&
      span === span.record.spans[0] &&
      span.from >= leftAt(old) &&
      !span.record.replaced,
  );
}
