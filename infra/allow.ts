import { Validations } from "aws-cdk-lib";
import { type Conditions, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import {
  arn,
  COMPLIANCE_KEY,
  type FunctionName,
  functionArn,
  OWNER_TAG,
  type QueueName,
  resourceName,
} from "#core/environment/names";
import { bucketArn, queueArn, type SecretKind, secretArns, tableArn } from "./arns.ts";

const statement = (
  service: string,
  actions: string[],
  resources: string[],
  conditions?: Conditions,
): PolicyStatement =>
  new PolicyStatement({ actions: actions.map((action) => `${service}:${action}`), resources, conditions });

/** The partitions of the audit trail. */
export const AUDIT_KEYS = ["audit", "audit#*"];

/** Statements about one environment. CDK's own grants are wider: they know no partition keys or stages. */
export class Allow {
  readonly #config: Config;
  readonly #key: IKey;

  constructor(config: Config, key: IKey) {
    this.#config = config;
    this.#key = key;
  }

  table(actions: string[], partitionKeys?: string[]): PolicyStatement {
    const only = partitionKeys && { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": partitionKeys } };
    return statement("dynamodb", actions, [tableArn(this.#config)], only);
  }

  /** What it takes to write an audit entry. */
  auditing(): PolicyStatement[] {
    return [
      this.table(["PutItem", "GetItem", "BatchGetItem"], AUDIT_KEYS),
      this.table(["Query"], ["audit#log"]),
    ];
  }

  queues(actions: string[], names: QueueName[]): PolicyStatement {
    const arns = names.map((name) => queueArn(this.#config, name));
    return statement("sqs", ["GetQueueUrl", ...actions], arns);
  }

  sending(...names: QueueName[]): PolicyStatement {
    return this.queues(["SendMessage"], names);
  }

  /** What Lambda itself does to feed a function from a queue. */
  triggeredBy(...names: QueueName[]): PolicyStatement {
    const actions = ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"];
    return statement(
      "sqs",
      actions,
      names.map((name) => queueArn(this.#config, name)),
    );
  }

  draining(...names: QueueName[]): PolicyStatement {
    return this.queues(
      ["ReceiveMessage", "DeleteMessage", "ChangeMessageVisibility", "GetQueueAttributes"],
      names,
    );
  }

  secrets(actions: string[], kind: SecretKind, conditions?: Conditions): PolicyStatement {
    return statement("secretsmanager", actions, secretArns(this.#config, kind), conditions);
  }

  /** A person's username may have `/shared/` in it, so their secrets are told apart by the owner's tag. */
  sharedSecrets(actions: string[]): PolicyStatement {
    return this.secrets(actions, "shared", { Null: { [`aws:ResourceTag/${OWNER_TAG}`]: "true" } });
  }

  listingSecrets(): PolicyStatement {
    return statement("secretsmanager", ["ListSecrets"], ["*"]);
  }

  /** With a `kind`, the key opens no other secret, whatever else the holder may read. */
  key(use: "read" | "write", kind?: SecretKind): PolicyStatement {
    const actions = use === "read" ? ["Decrypt"] : ["Decrypt", "GenerateDataKey"];
    return statement("kms", actions, [this.#key.keyArn], {
      StringEquals: { "kms:ViaService": `secretsmanager.${this.#config.aws.region}.amazonaws.com` },
      ...(kind && { StringLike: { "kms:EncryptionContext:SecretARN": secretArns(this.#config, kind) } }),
    });
  }

  invoking(...names: FunctionName[]): PolicyStatement {
    const arns = names.map((name) => functionArn(this.#config, name));
    return statement("lambda", ["InvokeFunction"], arns);
  }

  complianceFile(actions: string[]): PolicyStatement[] {
    const bucket = bucketArn(this.#config);
    // Without ListBucket, S3 answers 403 for a missing file, and not 404.
    return [
      statement("s3", actions, [`${bucket}/${COMPLIANCE_KEY}`]),
      statement("s3", ["ListBucket"], [bucket]),
    ];
  }

  logging(name: FunctionName): PolicyStatement {
    const streams = arn(this.#config, "logs", `log-group:/aws/lambda/${resourceName(this.#config, name)}:*`);
    return statement("logs", ["CreateLogStream", "PutLogEvents"], [streams]);
  }

  networkInterfaces(): PolicyStatement {
    const actions = [
      "CreateNetworkInterface",
      "DeleteNetworkInterface",
      "DescribeNetworkInterfaces",
      "DescribeSubnets",
      "AssignPrivateIpAddresses",
      "UnassignPrivateIpAddresses",
    ];
    return statement("ec2", actions, ["*"]);
  }
}

const WILDCARD_REASONS: [RegExp, string][] = [
  [/:secret:element-access\//, "Secrets are made at run time, one for each account, under this prefix."],
  [/:identitystore::/, "Any user or group of the one identity store may come to hold a role."],
  [
    /:kms:\*:\*:key\//,
    "The identity store's key cannot be named here. Conditions limit its use to that store.",
  ],
  [/:log-group:/, "Lambda names the streams within the function's own log group."],
  [/^\*$/, "ListSecrets, and the calls by which Lambda joins a VPC, are granted only on all resources."],
];

/** Tells cdk-nag, where a user runs it, why each expected wildcard is there. Any other still fails. */
export function explainWildcards(holder: Construct, statements: PolicyStatement[]): void {
  for (const resource of new Set(statements.flatMap(({ resources }) => resources))) {
    const reason = WILDCARD_REASONS.find(([pattern]) => pattern.test(resource))?.[1];
    if (reason)
      Validations.of(holder).acknowledge({ id: `AwsSolutions-IAM5[Resource::${resource}]`, reason });
  }
}
