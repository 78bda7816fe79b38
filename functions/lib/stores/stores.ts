import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { SQSClient } from "@aws-sdk/client-sqs";
import type { Config } from "#core/environment/config";
import { tableName } from "#core/environment/names";
import { Queues } from "./queues.ts";
import { Secrets } from "./secrets.ts";
import { Table } from "./table.ts";

/** Overrides for the SDK's clients, which otherwise follow the environment. */
export interface AwsOptions {
  region?: string;
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string };
}

export interface Stores {
  table: Table;
  queues: Queues;
  secrets: Secrets;
}

// The SDK would wait for ever on a missing VPC endpoint, and gives up early on throttling.
export const clientOptions = (config: Config, aws: AwsOptions = {}) => ({
  region: config.aws.region,
  maxAttempts: 5,
  cacheMiddleware: true,
  requestHandler: { connectionTimeout: 3000, requestTimeout: 20_000, throwOnRequestTimeout: true },
  ...aws,
});

export const openTable = (config: Config, aws?: AwsOptions): Table =>
  new Table(new DynamoDBClient(clientOptions(config, aws)), tableName(config));

export const openQueues = (config: Config, aws?: AwsOptions): Queues =>
  new Queues(new SQSClient({ ...clientOptions(config, aws), useQueueUrlAsEndpoint: false }), config);

export const openSecrets = (config: Config, aws?: AwsOptions): Secrets =>
  new Secrets(new SecretsManagerClient(clientOptions(config, aws)), config);

export const openStores = (config: Config, aws?: AwsOptions): Stores => ({
  table: openTable(config, aws),
  queues: openQueues(config, aws),
  secrets: openSecrets(config, aws),
});
