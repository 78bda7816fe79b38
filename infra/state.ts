import { Duration, RemovalPolicy, Validations } from "aws-cdk-lib";
import { AttributeType, BillingMode, Table } from "aws-cdk-lib/aws-dynamodb";
import { AnyPrincipal, Effect, PolicyDocument, PolicyStatement } from "aws-cdk-lib/aws-iam";
import { Alias, Key } from "aws-cdk-lib/aws-kms";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { BlockPublicAccess, Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import { Queue, QueueEncryption, type QueueProps, RedrivePermission } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import {
  bucketName,
  EVENT_QUEUES,
  type FunctionName,
  keyAlias,
  type QueueName,
  resourceName,
  tableName,
  WORK_QUEUES,
} from "#core/environment/names";
import { AUDIT_KEYS } from "./allow.ts";
import { queueArn, tableArn } from "./arns.ts";
import { FUNCTION_NAMES, FUNCTIONS } from "./function-settings.ts";

export type Queues = Record<QueueName, Queue>;

/** Unlike RETAIN, this lets a failed first deploy roll back, so that its names are free for the next try. */
export const RETAINED = RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE;

// The rejected queue takes 1 MiB, and must fit any event's body together with the reason.
const EVENT_BYTES = (1024 - 8) * 1024;

/** Everything that outlives the stack. Changing an id here replaces the resource. */
export class State extends Construct {
  readonly key: Key;
  readonly bucket: Bucket;
  readonly queues: Queues;
  readonly logs: Record<FunctionName, LogGroup>;

  constructor(scope: Construct, id: string, config: Config) {
    super(scope, id);
    addTable(this, config);

    this.key = new Key(this, "Key", {
      description: `Encrypts the secrets of the element-access environment ${config.name}`,
      enableKeyRotation: true,
      removalPolicy: RETAINED,
    });
    new Alias(this, "Alias", { aliasName: keyAlias(config), targetKey: this.key, removalPolicy: RETAINED });

    this.bucket = new Bucket(this, "Bucket", {
      bucketName: bucketName(config),
      versioned: true,
      encryption: BucketEncryption.S3_MANAGED,
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy: RETAINED,
    });
    Validations.of(this.bucket).acknowledge({
      id: "AwsSolutions-S1",
      reason: "The bucket holds only the banner, which every visitor sees, and keeps each version of it.",
    });

    this.queues = addQueues(this, config);
    this.logs = addLogGroups(this, config);
  }
}

/**
 * One for every function, also for one that this environment does not deploy. A group that left the stack would
 * be retained, and its name would then make the deploy that brings the function back fail.
 */
function addLogGroups(scope: Construct, config: Config): State["logs"] {
  const logGroup = (name: FunctionName): LogGroup =>
    new LogGroup(scope, `${name}-logs`, {
      logGroupName: `/aws/lambda/${resourceName(config, name)}`,
      retention: config.logRetentionDays,
      removalPolicy: RETAINED,
    });
  return Object.fromEntries(FUNCTION_NAMES.map((name) => [name, logGroup(name)])) as State["logs"];
}

function addTable(scope: Construct, config: Config): void {
  const keepAudit = new PolicyStatement({
    sid: "KeepAudit",
    effect: Effect.DENY,
    principals: [new AnyPrincipal()],
    actions: ["UpdateItem", "DeleteItem", "BatchWriteItem", "PartiQLUpdate", "PartiQLDelete"].map(
      (action) => `dynamodb:${action}`,
    ),
    resources: [tableArn(config)],
    conditions: { "ForAnyValue:StringLike": { "dynamodb:LeadingKeys": AUDIT_KEYS } },
  });
  new Table(scope, "Table", {
    tableName: tableName(config),
    partitionKey: { name: "pk", type: AttributeType.STRING },
    sortKey: { name: "sk", type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    resourcePolicy: new PolicyDocument({ statements: [keepAudit] }),
    removalPolicy: RETAINED,
  });
}

function addQueues(scope: Construct, config: Config): Queues {
  const queue = (name: QueueName, props: QueueProps = {}): Queue =>
    new Queue(scope, name, {
      queueName: resourceName(config, name),
      encryption: QueueEncryption.SQS_MANAGED,
      retentionPeriod: Duration.days(14),
      // A queue that named one of ours for its dead letters could write to it, whatever the policy says.
      redriveAllowPolicy: { redrivePermission: RedrivePermission.DENY_ALL },
      removalPolicy: RETAINED,
      ...props,
    });
  const deadLettersOf = (...names: QueueName[]): QueueProps => ({
    redriveAllowPolicy: {
      sourceQueues: names.map((name) => Queue.fromQueueArn(scope, `${name}-source`, queueArn(config, name))),
    },
  });
  const feeding = (name: FunctionName, deadLetters: Queue, maxReceiveCount = 5): QueueProps => ({
    visibilityTimeout: Duration.seconds(6 * FUNCTIONS[name].seconds),
    deadLetterQueue: { queue: deadLetters, maxReceiveCount },
  });

  const eventsDlq = queue("events-dlq", {
    ...deadLettersOf(...EVENT_QUEUES, "timers"),
    maxMessageSizeBytes: EVENT_BYTES,
  });
  const workDlq = queue("work-dlq.fifo", deadLettersOf(...WORK_QUEUES));
  const rejected = queue("rejected");
  Validations.of(rejected).acknowledge({
    id: "AwsSolutions-SQS3",
    reason: "Rejected events end here: a person reads this queue, and no function does.",
  });
  return {
    events: queue("events", { ...feeding("intake", eventsDlq), maxMessageSizeBytes: EVENT_BYTES }),
    // A message that intake passes on gains an attribute.
    bulk: queue("bulk", { ...feeding("intake", eventsDlq), maxMessageSizeBytes: EVENT_BYTES + 1024 }),
    "events-dlq": eventsDlq,
    timers: queue("timers", feeding("intake", eventsDlq)),
    rejected,
    "work.fifo": queue("work.fifo", feeding("provision", workDlq)),
    // Its retries come sooner, so it takes more of them to outlast a short outage.
    "urgent.fifo": queue("urgent.fifo", feeding("provision", workDlq, 8)),
    "work-dlq.fifo": workDlq,
  };
}
