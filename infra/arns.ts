// Policies name resources by these, not by reference, so that no policy can close a dependency cycle.
import type { Config } from "#core/environment/config";
import {
  arn,
  bucketName,
  type FunctionName,
  partition,
  type QueueName,
  resourceName,
  secretPrefix,
  tableName,
} from "#core/environment/names";

export const queueArn = (config: Config, name: QueueName): string =>
  arn(config, "sqs", resourceName(config, name));
export const tableArn = (config: Config): string => arn(config, "dynamodb", `table/${tableName(config)}`);
export const bucketArn = (config: Config): string => `arn:${partition(config)}:s3:::${bucketName(config)}`;
export const roleArn = (config: Config, name: FunctionName): string =>
  `arn:${partition(config)}:iam::${config.aws.account}:role/${resourceName(config, name)}`;

// Secrets Manager ends each ARN with a hyphen and six random characters. It may not for a secret that is
// missing, and a cluster that is not enrolled must be told from a denial.
const SECRET_PATTERNS = {
  service: ["*/service-??????", "*/service"],
  people: ["*/admins/*"],
  shared: ["*/shared/*"],
  all: ["*"],
};
export type SecretKind = keyof typeof SECRET_PATTERNS;
export const secretArns = (config: Config, kind: SecretKind): string[] =>
  SECRET_PATTERNS[kind].map((pattern) =>
    arn(config, "secretsmanager", `secret:${secretPrefix(config)}${pattern}`),
  );
