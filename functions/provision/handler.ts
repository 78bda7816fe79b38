import type { SQSBatchResponse, SQSEvent } from "aws-lambda";
import { serviceClients } from "#lib/element/service-client";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { openStores } from "#lib/stores/stores";
import { provision } from "./batch.ts";

const stores = openStores(config);
const services = { ...stores, clusters: serviceClients(config, stores.secrets, warn) };

export const handler = lambda(async ({ Records }: SQSEvent): Promise<SQSBatchResponse> => {
  const queue = Records[0]?.eventSourceARN?.endsWith("-urgent.fifo") ? "urgent.fifo" : "work.fifo";
  const failed = await provision(services, queue, Records);
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
});
