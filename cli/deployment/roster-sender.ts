import type { Config } from "#core/environment/config";
import type { EventQueue } from "#core/environment/names";
import type { Person } from "#core/people/person";
import { loadPeople } from "#lib/flows/load-people";
import { chunks, unique } from "#lib/general/collections";
import { LIMITS } from "#lib/sources/limits";
import { readClaims } from "#lib/stores/claims";
import { readLedger } from "#lib/stores/ledger";
import type { Queues } from "#lib/stores/queues";
import { openQueues, openTable } from "#lib/stores/stores";
import type { Entry } from "../files/roster-entries.ts";
import { rosterMessages } from "../files/roster-messages.ts";
import { rowRecords } from "../files/roster-notes.ts";
import { orderRoster } from "../files/roster-order.ts";
import { count, progress } from "../terminal/output.ts";

const MESSAGES_A_STEP = 100;

interface Roster {
  source: string;
  entries: Entry[];
  asOf: number | undefined;
  /** Whether the stack takes notes about bad rows. */
  notes: boolean;
}

/**
 * Sends the rows that take access away to the events queue, and returns the function that sends the others to the
 * bulk queue, with the records about those whom the roster lacks.
 */
export async function sendLeaversFirst(
  config: Config,
  { source, entries, asOf, notes }: Roster,
): Promise<(absences: string[]) => Promise<void>> {
  const sender = new Sender(openQueues(config), source);
  if (entries.length <= LIMITS.entriesAtOnce)
    return (absences) =>
      sender.send("events", rosterMessages([...rowRecords(entries, notes), ...absences], asOf));

  const { urgent, early, rest } = orderRoster(config, source, entries, await peopleWithAccounts(config));
  const bodies = (parts: Entry[][]): string[] =>
    parts.flatMap((part) => rosterMessages(rowRecords(part, notes), asOf, { isPart: true }));
  await sender.send("events", bodies(urgent));
  return (absences) =>
    sender.send("bulk", [...bodies(early), ...rosterMessages(absences, asOf), ...bodies(rest)]);
}

/** Nothing for a job that may only send. */
async function peopleWithAccounts(config: Config): Promise<Person[] | undefined> {
  const table = openTable(config).skipping(() => undefined);
  try {
    const [ledger, claims] = await Promise.all([readLedger(table), readClaims(table)]);
    const owners = [...ledger.map(({ holding }) => holding), ...claims.map(({ owner }) => owner)];
    const records = unique(owners.map(({ person }) => person));
    const people = await loadPeople(table, config, { records }, Date.now());
    return unique(records.flatMap((key) => people.byRecord(key) ?? []));
  } catch {
    return undefined;
  }
}

class Sender {
  readonly #queues: Queues;
  readonly #source: string;

  constructor(queues: Queues, source: string) {
    this.#queues = queues;
    this.#source = source;
  }

  async send(preferred: EventQueue, bodies: string[]): Promise<void> {
    let queue = preferred;
    let sent = 0;
    for (const step of chunks(bodies, MESSAGES_A_STEP)) {
      const messages = step.map((body) => ({ body, attributes: { source: this.#source } }));
      // An older stack has no bulk queue, and an older job may not write to it. The events queue takes everything.
      await this.#queues.send(queue, messages).catch((error) => {
        if (queue === "events") throw error;
        queue = "events";
        return this.#queues.send(queue, messages);
      });
      sent += step.length;
      if (sent < bodies.length) progress(`Queued ${sent} of ${count(bodies.length, "message")}.`);
    }
  }
}
