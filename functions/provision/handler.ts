import type { SQSBatchResponse, SQSEvent } from "aws-lambda";
import { serviceClients } from "#lib/element/service-client";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { openSecrets, openTable } from "#lib/stores/stores";
import { provision } from "./batch.ts";

const secrets = openSecrets(config);
const services = { table: openTable(config), secrets, clusters: serviceClients(config, secrets, warn) };

export const handler = lambda(async ({ Records }: SQSEvent): Promise<SQSBatchResponse> => {
  const failed = await provision(services, Records);
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
});
