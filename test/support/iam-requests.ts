// What IAM is asked when a call arrives: often more than the one action that shares the call's name.
import { arn, partition } from "#core/environment/names";
import { prefixed } from "./aws-account.ts";

const SERVICES = { sqs, dynamodb, s3, lambda, secretsmanager, identitystore, sts, sns };

/** `findSecret` gives a secret's `{ arn, tags, kmsKeyId }` as it is before the call, if there is one. */
export const iamRequests = (account, { service, action, input }, findSecret) =>
  SERVICES[service](account, action, input, findSecret);

// GetCallerIdentity needs no permission, and the stand-in serves nothing else.
function sts() {
  return [];
}

function sns(_, action, { TopicArn }) {
  return [{ action: `sns:${action}`, resource: TopicArn }];
}

function sqs({ config }, action, { QueueUrl, QueueName = QueueUrl.split("/").at(-1) }) {
  return [{ action: `sqs:${action.replace(/Batch$/, "")}`, resource: arn(config, "sqs", QueueName) }];
}

function dynamodb({ config }, action, input) {
  return Object.entries(input.RequestItems ?? { [input.TableName]: input }).map(([table, part]) => {
    const keys = [...new Set(partitionKeys(action, part).map(({ S }) => S))].sort();
    return {
      action: `dynamodb:${action}`,
      resource: arn(config, "dynamodb", `table/${table}`),
      context: keys.length > 0 ? { "dynamodb:LeadingKeys": keys } : {},
    };
  });
}

function partitionKeys(action, part) {
  if (action === "Scan") return [];
  if (action === "Query")
    return [part.ExpressionAttributeValues[/\bpk = (:\w+)/.exec(part.KeyConditionExpression)[1]]];
  if (action === "BatchWriteItem")
    return part.map(({ PutRequest, DeleteRequest }) => (PutRequest?.Item ?? DeleteRequest.Key).pk);
  return (part.Keys ?? [part.Key ?? part.Item]).map(({ pk }) => pk);
}

function s3({ config }, action, { Bucket, Key }) {
  const bucket = `arn:${partition(config)}:s3:::${Bucket}`;
  const onObject = (name) => ({ action: `s3:${name}`, resource: `${bucket}/${Key}` });
  // Only a caller who may list is told that an object is missing. A write with If-Match also reads.
  if (action === "GetObject") return [onObject(action), { action: "s3:ListBucket", resource: bucket }];
  return action === "PutObject" ? [onObject(action), onObject("GetObject")] : [onObject(action)];
}

function lambda({ config }, _, { FunctionName: name }) {
  const resource = name.startsWith("arn:") ? name : arn(config, "lambda", `function:${name}`);
  return [{ action: "lambda:InvokeFunction", resource }];
}

// Secrets Manager uses the key in the caller's name. AWS does not say how RotateSecret fills the version
// with which it tests a schedule, so that counts as a write.
const WRITING = ["GenerateDataKey", "Decrypt"];
const KEY_USE = {
  GetSecretValue: ["Decrypt"],
  CreateSecret: WRITING,
  PutSecretValue: WRITING,
  RotateSecret: WRITING,
};

function secretsmanager(account, action, input, findSecret) {
  const { config } = account;
  if (action === "ListSecrets") return [{ action: "secretsmanager:ListSecrets", resource: "*" }];
  const id = input.SecretId ?? input.Name;
  const secret = findSecret(id);
  const named = id.startsWith("arn:") ? id : arn(config, "secretsmanager", `secret:${id}`);
  // Nor does it say whether the ARN of a missing secret has a suffix, so both must be allowed.
  const resources = secret ? [secret.arn] : [`${named}-AbC123`, named];
  const tags = Object.fromEntries(secret?.tags ?? []);
  const context = {
    ...prefixed("aws:ResourceTag/", tags),
    ...prefixed("aws:RequestTag/", Object.fromEntries((input.Tags ?? []).map((it) => [it.Key, it.Value]))),
  };
  const actions = new Set([action, ...(input.Tags ? ["TagResource"] : [])]);
  const alias = input.KmsKeyId ?? secret?.kmsKeyId;
  const throughService = {
    "kms:ViaService": `secretsmanager.${config.aws.region}.amazonaws.com`,
    "kms:CallerAccount": config.aws.account,
    "kms:EncryptionContext:SecretARN": resources[0],
  };
  return [
    ...[...actions].flatMap((name) =>
      resources.map((resource) => ({ action: `secretsmanager:${name}`, resource, context })),
    ),
    ...((alias && KEY_USE[action]) || []).map((name) => ({
      action: `kms:${name}`,
      resource: account.keyArn(alias),
      context: throughService,
    })),
    ...(input.RotationLambdaARN ? lambda(account, "Invoke", { FunctionName: input.RotationLambdaARN }) : []),
  ];
}

// Each call needs the store, here another account's, each kind of thing that it reads, and the store's key.
function identitystore(account, action, { IdentityStoreId, GroupId = "found", UserId = "found", MemberId }) {
  const { config } = account;
  const named = (resource) => `arn:${partition(config)}:identitystore::${resource}`;
  const aboutUser = action.includes("User") || MemberId;
  const resources = [
    `999999999999:identitystore/${IdentityStoreId}`,
    aboutUser ? `:user/${MemberId?.UserId ?? UserId}` : `:group/${GroupId}`,
    ...(action.startsWith("List") ? [":membership/*"] : []),
  ];
  const context = {
    "kms:ViaService": `identitystore.${config.directories.identityCenter.region}.amazonaws.com`,
    "kms:EncryptionContext:aws:identitystore:identitystore-arn": named(resources[0]),
  };
  return [
    ...resources.map((resource) => ({ action: `identitystore:${action}`, resource: named(resource) })),
    { action: "kms:Decrypt", resource: account.identityStoreKey, context },
  ];
}
