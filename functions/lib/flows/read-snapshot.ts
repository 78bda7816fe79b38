// Reads the parts of a snapshot that come from the table and the queues, for the sweep and the command alike.
import { setTimeout as pause } from "node:timers/promises";
import type { Config } from "#core/environment/config";
import { EVENT_QUEUES, type EventQueue, QUEUE_NAMES } from "#core/environment/names";
import { keyPrefix } from "#core/facts/facts";
import { peopleToCheck } from "#core/findings/rules/people";
import type { EventsState, SourcesState, SweepState } from "#core/findings/snapshot";
import { lookAlikeIndexes } from "#core/people/indexes";
import type { Person } from "#core/people/person";
import { groupBy, unique } from "#lib/general/collections";
import { readDirectoryStates } from "#lib/stores/directory-state";
import { DELAYED, readRejections } from "#lib/stores/events";
import { readDismissed } from "#lib/stores/findings";
import { readHeard } from "#lib/stores/heard";
import type { Queues } from "#lib/stores/queues";
import { readRecords } from "#lib/stores/records";
import { readState } from "#lib/stores/state";
import type { Table } from "#lib/stores/table";
import { loadPeople } from "./load-people.ts";
import type { Survey } from "./survey-clusters.ts";

/** How long waiting events are watched for a sign that intake works. */
const WATCH_INTAKE_MS = 10_000;

/** A table that no sweep has seen holds nothing of an earlier release. */
export async function readSweepState(table: Table): Promise<SweepState> {
  const [last, indexing] = await Promise.all([readState(table, "sweep"), readState(table, "filing")]);
  return { at: last?.at, errors: last?.errors ?? [], complete: indexing ? !indexing.cursor : !last };
}

export async function readSources(table: Table, { config, people, clusters }: Survey): Promise<SourcesState> {
  const [lookAlikes, events, directories, dismissed] = await Promise.all([
    loadLookAlikes(config, table, peopleToCheck(config, people, clusters), Date.now()),
    readHeard(table),
    config.directories ? readDirectoryStates(table) : [],
    readDismissed(table),
  ]);
  // A complete sync counts as news, even with nothing to say.
  const syncs = directories.flatMap(({ source, completeAt: at }) =>
    at === undefined ? [] : [{ source, at }],
  );
  const times = groupBy([...events, ...syncs], ({ source }) => source);
  const expected = [
    ...Object.keys(config.expect?.newsWithinHours ?? {}),
    config.expect?.everyoneIn ?? [],
  ].flat();
  const heard = unique([...times.keys(), ...expected])
    .sort()
    .map((source) => ({
      source,
      heardAt: times.get(source)?.reduce((last, { at }) => Math.max(last, at), 0),
    }));
  return { heard, directories, lookAlikes, dismissed };
}

/** The people who are indexed under a person's id or name. */
async function loadLookAlikes(
  config: Config,
  table: Table,
  withAccess: Person[],
  now: number,
): Promise<(person: Person) => Person[]> {
  const indexes = withAccess.map(lookAlikeIndexes).flatMap(({ byId, byName }) => [...byId, ...byName]);
  const { listed } = await readRecords(table, { indexes });
  const keysIn = (some: string[]): string[] => some.flatMap((index) => listed.get(index) ?? []);
  const keysFor = (person: Person): string[] => {
    const { byId, byName } = lookAlikeIndexes(person);
    // A namesake in a source that knows the person is someone else, and is not even read.
    const known = person.sources.map(({ source }) => keyPrefix(source));
    return [
      ...keysIn(byId),
      ...keysIn(byName).filter((key) => !known.some((prefix) => key.startsWith(prefix))),
    ];
  };
  const found = await loadPeople(table, config, { records: withAccess.flatMap(keysFor) }, now);
  // Whoever has a look-alike's login now may be the same person, hired again.
  const withSuccessors = (one: Person): Person[] => [one, ...found.byName(one.login ?? "")];
  return (person) =>
    unique(
      keysFor(person)
        .flatMap((key) => found.byRecord(key) ?? [])
        .flatMap(withSuccessors),
    );
}

/** `fed` are the queues that feed intake, for a stack that lacks one of them. */
export async function readEvents(
  table: Table,
  queues: Queues,
  fed: readonly EventQueue[] = EVENT_QUEUES,
): Promise<EventsState> {
  const idle = await Promise.all(fed.map((queue) => isIntakeIdle(table, queues, queue)));
  const idleForMs = idle.includes(true) ? WATCH_INTAKE_MS : undefined;
  const [events, described, delayed, rejected] = await Promise.all([
    queues.waitingEvents(fed),
    Promise.all(QUEUE_NAMES.map(async (name) => ({ name, ...(await queues.describe(name)) }))),
    DELAYED.all(table),
    readRejections(table),
  ]);
  return {
    queues: Object.fromEntries(
      described.map(({ name, messages }) => [name, name === "events" ? events : messages]),
    ) as EventsState["queues"],
    deployedAt: described[0]?.createdAt ?? 0,
    delayed,
    idleForMs,
    rejected,
  };
}

/** An intake that cannot start, or cannot reach the table, leaves no note. So each queue on which events wait is watched. */
async function isIntakeIdle(table: Table, queues: Queues, queue: EventQueue): Promise<boolean> {
  const began = Date.now();
  let before = Number.NEGATIVE_INFINITY;
  for (let wait = 50; ; wait = Math.min(2 * wait, 1000)) {
    const { messages } = await queues.describe(queue);
    if (messages === 0 || messages < before) return false;
    const [heard, delayed] = await Promise.all([readHeard(table), DELAYED.all(table)]);
    if (delayed.length > 0 || heard.some((one) => one.at > began && (one.queue ?? "events") === queue))
      return false;
    if (Date.now() - began > WATCH_INTAKE_MS) return true;
    before = messages;
    await pause(wait);
  }
}
