// A directory can be a little behind its own events, so a sync may show what an event has just ended.
// Two rules keep it from undoing one:
//
// - A difference waits while an event about the same thing is younger than LAG, unless an earlier sync has
//   seen the directory catch up with that event.
// - What gives access is dated LAG before the sync, so that an event that is still on its way wins. It is
//   never dated before what we already know, so a change counts at once.
import { isDeepStrictEqual } from "node:util";
import { type Fact, factsOf, groupKey, recordKey } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import type { People, Person, SourceView } from "#core/people/people";
import type { User } from "#lib/directories/directory";

export const LAG = 120_000;

/** One user of a directory, beside what we knew of them. */
export interface Subject {
  id: string;
  /** Absent if the directory no longer finds them. */
  user?: User;
  /** Whose record it is, or will be once it is stored. */
  person?: Person;
  /** What this source has said so far. */
  view?: SourceView;
  /** Its events that the directory may not show yet. */
  recent: Fact[];
  /** The time for a statement that gives access. */
  givenAt: number;
}

export function subjectOf(
  { source, at, caughtUp }: { source: string; at: number; caughtUp: Map<string, number> },
  people: People,
  id: string,
  user?: User,
): Subject {
  const login = user?.profile.login;
  const namesakes = login === undefined ? [] : people.byName(login);
  const viewOf = (person?: Person): SourceView | undefined =>
    person?.sources.find((view) => view.source === source);
  const person =
    people.byRecord(recordKey({ source, id })) ??
    namesakes.find((one) => one.login === login && one.holdsLogin && viewOf(one)?.id === undefined);
  const view = viewOf(person);

  const settled = Math.max(at - LAG, caughtUp.get(id) ?? 0);
  const known = [...namesakes, ...(person ? [person] : [])].flatMap(({ sources }) =>
    sources.flatMap(({ facts }) => facts.at(-1)?.at ?? []),
  );
  return {
    id,
    user,
    person,
    view,
    recent: view?.facts.filter((fact) => !fact.read && fact.at > settled) ?? [],
    givenAt: Math.min(at, Math.max(at - LAG, ...known.map((time) => time + 1))),
  };
}

const claimOf = ({ at, receivedAt, undated, eventId, read, row, recent, ...claim }: Fact): object => claim;
const topicOf = (fact: Fact): string => (fact.kind === "membership" ? groupKey(fact.group) : fact.kind);

/** Whether the newest fact about each thing that a statement says is the same already. */
export function isKnown({ view }: Subject, statement: Statement): boolean {
  return factsOf(statement, statement.time ?? 0).every((fact) => {
    const newest = view?.facts.findLast((one) => one.kind === fact.kind && topicOf(one) === topicOf(fact));
    return newest !== undefined && isDeepStrictEqual(claimOf(newest), claimOf(fact));
  });
}
