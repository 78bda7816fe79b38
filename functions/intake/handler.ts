import type { SQSBatchResponse, SQSEvent, SQSRecord } from "aws-lambda";
import type { QueueName } from "#core/environment/names";
import { config, lambda } from "#lib/lambda/runtime";
import { incoming } from "#lib/stores/queues";
import { openQueues, openTable } from "#lib/stores/stores";
import { type Delivered, intake } from "./intake.ts";
import { takeTimers } from "./timers.ts";

const stores = { table: openTable(config), queues: openQueues(config) };

function delivered({ messageId, body, messageAttributes: said, attributes }: SQSRecord): Delivered {
  const carried = { source: said.source?.stringValue, receivedAt: said.receivedAt?.stringValue };
  return {
    ...incoming(messageId, body, carried, attributes.SentTimestamp),
    sentAt: Number(attributes.SentTimestamp),
    isRetry: Number(attributes.ApproximateReceiveCount) > 1 || carried.receivedAt !== undefined,
  };
}

export const handler = lambda(async ({ Records }: SQSEvent): Promise<SQSBatchResponse> => {
  const isFrom = (queue: QueueName): boolean => Records[0]?.eventSourceARN?.endsWith(`-${queue}`) ?? false;
  const failed = isFrom("timers")
    ? await takeTimers(stores, Records)
    : await intake(stores, isFrom("bulk") ? "bulk" : "events", Records.map(delivered));
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
});
