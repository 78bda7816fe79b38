import type { ClusterSurvey } from "#core/access/survey";
import { readWork } from "#core/access/work";
import { mapLimited } from "#lib/general/collections";
import { DELAYED, readRejections, writeRejection } from "#lib/stores/events";
import { forwarded, type Queues } from "#lib/stores/queues";
import type { Stores } from "#lib/stores/stores";
import { readTimer } from "#lib/stores/timers";

export async function returnDeadEvents(queues: Queues, deadline: number): Promise<number> {
  let returned = 0;
  await queues.drain(
    "events-dlq",
    async (message) => {
      // This sweep does a timer's job.
      if (readTimer(message.body)) return true;
      await queues.send("events", [forwarded(message)]);
      returned++;
      return true;
    },
    deadline,
  );
  return returned;
}

/** The sweep has queued whatever a reachable cluster still needs, but for an order that an earlier release did not store. */
export function dropDeadWork(queues: Queues, surveys: ClusterSurvey[], deadline: number): Promise<void> {
  const down = surveys.filter(({ outage }) => outage && outage.kind !== "unknown-cluster");
  return queues.drain(
    "work-dlq.fifo",
    async ({ body }) => {
      const work = readWork(body);
      if (!work || down.some(({ cluster }) => cluster === work.cluster)) return false;
      if (
        work.order &&
        !work.stored &&
        !["withdraw", "check-secret", "end-sessions"].includes(work.order.kind)
      )
        await queues.sendWork([{ ...work, urgent: work.order.kind === "remove-unmanaged" }]);
      return true;
    },
    deadline,
  );
}

/** Stores the rejected events that an earlier release left on the queue alone, which would drop them after 14 days. */
export async function keepRejectedEvents(
  { table, queues }: Pick<Stores, "table" | "queues">,
  deadline: number,
): Promise<void> {
  const [{ messages }, stored] = await Promise.all([queues.describe("rejected"), readRejections(table)]);
  if (messages <= stored.length) return;
  await queues.drain(
    "rejected",
    async (message) => {
      if (!message.attributes.rejection) await writeRejection(table, message);
      return false;
    },
    deadline,
  );
}

/** A delay that was noted before the queues were seen empty is over, even if intake could not say so. */
export async function dropEndedDelays({ table, queues }: Pick<Stores, "table" | "queues">): Promise<void> {
  const notes = await DELAYED.list(table);
  if (notes.length === 0) return;
  const [waiting, dead] = await Promise.all([queues.waitingEvents(), queues.describe("events-dlq")]);
  if (waiting + dead.messages === 0) await mapLimited(notes, 16, (note) => table.delete(note, note.rev));
}
