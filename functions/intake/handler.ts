import type { SQSBatchResponse, SQSEvent } from "aws-lambda";
import { config, lambda } from "#lib/lambda/runtime";
import { incoming } from "#lib/stores/queues";
import { openQueues, openTable } from "#lib/stores/stores";
import { intake } from "./intake.ts";

const stores = { table: openTable(config), queues: openQueues(config) };

export const handler = lambda(async ({ Records }: SQSEvent): Promise<SQSBatchResponse> => {
  const messages = Records.map(({ messageId, body, messageAttributes: said, attributes }) => {
    const carried = { source: said.source?.stringValue, receivedAt: said.receivedAt?.stringValue };
    return {
      ...incoming(messageId, body, carried, attributes.SentTimestamp),
      sentAt: Number(attributes.SentTimestamp),
      isRetry: Number(attributes.ApproximateReceiveCount) > 1 || carried.receivedAt !== undefined,
    };
  });
  const failed = await intake(stores, messages);
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
});
