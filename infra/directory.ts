import { Duration } from "aws-cdk-lib";
import { ComparisonOperator, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Config } from "#core/environment/config";
import {
  directoryNames,
  type IdentityCenterConfig,
  keySecretName,
  needsKey,
} from "#core/environment/directory-keys";
import { arn, partition } from "#core/environment/names";
import type { Allow } from "./allow.ts";
import { ownMetric, type Watch } from "./metrics.ts";

export function directoryPermissions(allow: Allow, config: Config): PolicyStatement[] {
  const identityCenter = config.directories?.identityCenter;
  return [
    allow.sending("events"),
    allow.table(["BatchGetItem", "GetItem", "Query"]),
    allow.table(["PutItem"], ["directory"]),
    ...allow.auditing(),
    ...keepingKeys(allow, config),
    ...(identityCenter ? readingIdentityStore(config, identityCenter) : []),
  ];
}

function keepingKeys(allow: Allow, config: Config): PolicyStatement[] {
  const resources = directoryNames(config)
    .filter(needsKey)
    .map((source) => arn(config, "secretsmanager", `secret:${keySecretName(config, source)}`))
    .flatMap((secret) => [secret, `${secret}-??????`]);
  if (resources.length === 0) return [];
  const actions = ["GetSecretValue", "CreateSecret", "PutSecretValue", "RestoreSecret"].map(
    (name) => `secretsmanager:${name}`,
  );
  return [new PolicyStatement({ actions, resources }), allow.key("write")];
}

function readingIdentityStore(config: Config, { identityStoreId }: IdentityCenterConfig): PolicyStatement[] {
  const actions = [
    "GetGroupId",
    "DescribeGroup",
    "ListGroupMemberships",
    "GetUserId",
    "DescribeUser",
    "ListGroupMembershipsForMember",
  ];
  const storeArn = (resource: string): string => `arn:${partition(config)}:identitystore::${resource}`;
  // Every call needs the store as well, which the organisation's management account usually owns.
  const store = storeArn(`*:identitystore/${identityStoreId}`);
  return [
    new PolicyStatement({
      actions: actions.map((name) => `identitystore:${name}`),
      resources: [store, ...[":group/*", ":user/*", ":membership/*"].map(storeArn)],
    }),
    // A store that is encrypted with a customer-managed key decrypts in its caller's name.
    new PolicyStatement({
      actions: ["kms:Decrypt"],
      resources: [`arn:${partition(config)}:kms:*:*:key/*`],
      conditions: {
        StringLike: { "kms:ViaService": "identitystore.*.amazonaws.com" },
        ArnLike: { "kms:EncryptionContext:aws:identitystore:identitystore-arn": store },
      },
    }),
  ];
}

export function directoryAlarms(config: Config): Record<string, Watch> {
  if (directoryNames(config).length === 0) return {};
  const period = Duration.minutes(Math.max(5, config.directories?.everyMinutes ?? 5));
  return {
    "directory-unread": {
      cause: "A directory could not be synced in full, so a lost leave would go unnoticed.",
      metric: ownMetric(config, "DirectoriesUnread", "Maximum").with({ period }),
    },
    "directory-not-run": {
      cause: "The directory sync has stopped finishing, so a lost leave would go unnoticed.",
      metric: ownMetric(config, "DirectoryReads", "Maximum").with({ period }),
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      evaluationPeriods: 3,
      datapointsToAlarm: 3,
      treatMissingData: TreatMissingData.BREACHING,
    },
  };
}
