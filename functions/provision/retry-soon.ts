import { messageOf } from "#lib/general/error-message";
import { log } from "#lib/lambda/runtime";
import type { Queues } from "#lib/stores/queues";

export interface Delivery {
  receiptHandle: string;
  attributes: { ApproximateReceiveCount: string };
}

const FIRST_WAIT_SECONDS = 5;
const LONGEST_WAIT_SECONDS = 240;

const secondsUntilRetry = ({ attributes }: Delivery): number =>
  Math.min(FIRST_WAIT_SECONDS * 2 ** (Number(attributes.ApproximateReceiveCount) - 1), LONGEST_WAIT_SECONDS);

/** Brings failed urgent work back after 5 s, then 10, 20 and so on, not after the queue's 270. */
export async function retrySoon(queues: Queues, failed: Delivery[]): Promise<void> {
  const returns = failed.map((one) => ({
    receiptHandle: one.receiptHandle,
    seconds: secondsUntilRetry(one),
  }));
  await queues
    .showAgain("urgent.fifo", returns)
    .catch((error) => log.warn("urgent work will be tried again late", { reason: messageOf(error) }));
}
