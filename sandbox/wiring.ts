import { join } from "node:path";
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { arn, partition, resourceName } from "#core/environment/names";
import type { Template } from "./synthesize.ts";

export interface QueueSpec {
  name: string;
  attributes: Record<string, string>;
  deadLetters?: { queue: string; maxReceiveCount: number };
}

export interface BucketSpec {
  name: string;
  notifications: { event: string; prefix: string; suffix: string; functionName: string }[];
}

export interface FunctionSpec {
  name: string;
  shortName: string;
  arn: string;
  directory: string;
  handler: string;
  timeoutSeconds: number;
  memoryMb: number;
  environment: Record<string, string>;
  /** How many invocations its queues may start at once. */
  queueConcurrency?: number;
  /** How often a failed asynchronous invocation is tried again. @default 2 */
  asyncRetries?: number;
}

export interface MappingSpec {
  queue: string;
  queueArn: string;
  functionName: string;
  batchSize: number;
  concurrency: number;
  partialFailures: boolean;
}

/** What a template asks for, in the terms of the stand-ins. */
export interface Wiring {
  queues: QueueSpec[];
  tables: Record<string, unknown>[];
  buckets: BucketSpec[];
  keys: string[];
  topics?: string[];
  functions: FunctionSpec[];
  mappings: MappingSpec[];
  schedules: { functionName: string; input?: string }[];
}

const text = z.string();
const nameIn = (resourceArn: string): string => resourceArn.split(":").at(-1) ?? "";

const queue = z
  .object({
    QueueName: text,
    RedrivePolicy: z.object({ deadLetterTargetArn: text, maxReceiveCount: z.int() }).optional(),
    FifoQueue: z.boolean().optional(),
    ContentBasedDeduplication: z.boolean().optional(),
    DelaySeconds: z.int().optional(),
    MaximumMessageSize: z.int().optional(),
    MessageRetentionPeriod: z.int().optional(),
    VisibilityTimeout: z.int().optional(),
  })
  .transform(({ QueueName, RedrivePolicy: redrive, ...rest }) => ({
    name: QueueName,
    attributes: Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, String(value)])),
    deadLetters: redrive && {
      queue: nameIn(redrive.deadLetterTargetArn),
      maxReceiveCount: redrive.maxReceiveCount,
    },
  }));

const table = z.object({
  TableName: text,
  BillingMode: text,
  KeySchema: z.unknown(),
  AttributeDefinitions: z.unknown(),
  GlobalSecondaryIndexes: z.unknown().optional(),
  LocalSecondaryIndexes: z.unknown().optional(),
});

const notification = z
  .object({
    Event: text,
    Function: text,
    Filter: z
      .object({ S3Key: z.object({ Rules: z.array(z.object({ Name: text, Value: text })) }) })
      .optional(),
  })
  .transform((entry) => {
    const rule = (name: string): string =>
      entry.Filter?.S3Key.Rules.find(({ Name }) => Name === name)?.Value ?? "";
    return {
      event: entry.Event,
      prefix: rule("prefix"),
      suffix: rule("suffix"),
      functionName: entry.Function,
    };
  });

const bucket = z
  .object({
    BucketName: text,
    NotificationConfiguration: z.object({ LambdaConfigurations: z.array(notification) }).optional(),
  })
  .transform((it) => ({
    name: it.BucketName,
    notifications: it.NotificationConfiguration?.LambdaConfigurations ?? [],
  }));

const lambda = z.object({
  FunctionName: text,
  Code: z.object({ S3Key: text }),
  Handler: text,
  Timeout: z.int().default(3),
  MemorySize: z.int().default(128),
  Environment: z.object({ Variables: z.record(text, text) }).optional(),
});

const mapping = z
  .object({
    EventSourceArn: text,
    FunctionName: text,
    BatchSize: z.int().default(10),
    ScalingConfig: z.object({ MaximumConcurrency: z.int() }),
    FunctionResponseTypes: z.array(text).default([]),
  })
  .transform((it) => ({
    queue: nameIn(it.EventSourceArn),
    queueArn: it.EventSourceArn,
    functionName: it.FunctionName,
    batchSize: it.BatchSize,
    concurrency: it.ScalingConfig.MaximumConcurrency,
    partialFailures: it.FunctionResponseTypes.includes("ReportBatchItemFailures"),
  }));

const invokeConfig = z.object({ FunctionName: text, MaximumRetryAttempts: z.int().optional() });

const rule = z.object({
  ScheduleExpression: text.optional(),
  Targets: z.array(z.object({ Arn: text, Input: text.optional() })),
});

/** Replaces the references that the stand-ins can follow. Any other fails the schema that needs it. */
function resolve(value: unknown, template: Template, config: Config): unknown {
  if (!value || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => resolve(item, template, config));
  const { Ref, "Fn::GetAtt": attribute, "Fn::Join": joined } = value as Record<string, unknown>;
  if (Ref === "AWS::Partition") return partition(config);
  if (Array.isArray(joined)) {
    const parts = joined[1].map((part: unknown) => resolve(part, template, config));
    return parts.every((part: unknown) => typeof part === "string") ? parts.join(joined[0]) : value;
  }
  const [id, wanted] = Array.isArray(attribute) ? attribute : [Ref];
  const { QueueName, FunctionName, TableName, BucketName } = template.Resources[id]?.Properties ?? {};
  if (wanted === "Arn" && QueueName) return arn(config, "sqs", `${QueueName}`);
  if (wanted === "Arn" && FunctionName) return arn(config, "lambda", `function:${FunctionName}`);
  if (Ref) return FunctionName ?? TableName ?? BucketName ?? value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, resolve(item, template, config)]),
  );
}

export function readWiring(template: Template, config: Config, outdir: string): Wiring {
  const all = <T>(type: string, schema: z.ZodType<T>): T[] =>
    Object.entries(template.Resources)
      .filter(([, { Type }]) => Type === `AWS::${type}`)
      .map(([id, { Properties }]) => {
        const { data, error } = schema.safeParse(resolve(Properties, template, config));
        if (error) throw new Error(`The sandbox cannot run the resource ${id}:\n${z.prettifyError(error)}`);
        return data;
      });

  const mappings = all("Lambda::EventSourceMapping", mapping);
  const invokeConfigs = all("Lambda::EventInvokeConfig", invokeConfig);

  return {
    queues: all("SQS::Queue", queue),
    tables: all("DynamoDB::Table", table),
    buckets: all("S3::Bucket", bucket),
    keys: all("KMS::Alias", z.object({ AliasName: text })).flatMap(({ AliasName }) => [
      AliasName,
      arn(config, "kms", AliasName),
    ]),
    topics: all("SNS::Topic", z.object({ TopicName: text })).map(({ TopicName }) => TopicName),
    functions: all("Lambda::Function", lambda).map((it) => ({
      name: it.FunctionName,
      shortName: it.FunctionName.replace(resourceName(config, ""), ""),
      arn: arn(config, "lambda", `function:${it.FunctionName}`),
      directory: join(outdir, `asset.${it.Code.S3Key.replace(/\.zip$/, "")}`),
      handler: it.Handler,
      timeoutSeconds: it.Timeout,
      memoryMb: it.MemorySize,
      environment: it.Environment?.Variables ?? {},
      asyncRetries: invokeConfigs.find(({ FunctionName }) => FunctionName === it.FunctionName)
        ?.MaximumRetryAttempts,
      queueConcurrency: mappings
        .filter(({ functionName }) => functionName === it.FunctionName)
        .reduce((sum, { concurrency }) => sum + concurrency, 0),
    })),
    mappings,
    schedules: all("Events::Rule", rule)
      .filter((it) => it.ScheduleExpression)
      .flatMap((it) => it.Targets.map(({ Arn, Input }) => ({ functionName: Arn, input: Input }))),
  };
}
