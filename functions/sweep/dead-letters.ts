import type { ClusterSurvey } from "#core/access/survey";
import { readWork } from "#core/access/work";
import { forwarded, type Queues } from "#lib/stores/queues";

export async function returnDeadEvents(queues: Queues, deadline: number): Promise<number> {
  let returned = 0;
  await queues.drain(
    "events-dlq",
    async (message) => {
      await queues.send("events", [forwarded(message)]);
      returned++;
      return true;
    },
    deadline,
  );
  return returned;
}

/** The survey has queued whatever a reachable cluster still needs, but for an operator's own orders. */
export function dropDeadWork(queues: Queues, surveys: ClusterSurvey[], deadline: number): Promise<void> {
  const down = surveys.filter(
    ({ problem, findings }) => problem && findings.includes(problem) && problem.kind !== "unknown-cluster",
  );
  return queues.drain(
    "work-dlq.fifo",
    async ({ body }) => {
      const work = readWork(body);
      if (!work || down.some(({ cluster }) => cluster === work.cluster)) return false;
      if (work.order && work.order.kind !== "withdraw" && work.order.kind !== "check-secret")
        await queues.sendWork([{ ...work, urgent: work.order.kind === "remove-unmanaged" }]);
      return true;
    },
    deadline,
  );
}
