import { runSimulation } from "@cloud-copilot/iam-simulate";
import { arn, partition } from "#core/environment/names";

const ARNS = {
  "AWS::SQS::Queue": (config, { QueueName }) => arn(config, "sqs", QueueName),
  "AWS::SNS::Topic": (config, { TopicName }) => arn(config, "sns", TopicName),
  "AWS::DynamoDB::Table": (config, { TableName }) => arn(config, "dynamodb", `table/${TableName}`),
  "AWS::Lambda::Function": (config, { FunctionName }) => arn(config, "lambda", `function:${FunctionName}`),
  "AWS::KMS::Key": (config, _, id) => arn(config, "kms", `key/${config.name}-${id}`),
  "AWS::S3::Bucket": (config, { BucketName }) => `arn:${partition(config)}:s3:::${BucketName}`,
  "AWS::IAM::Role": (config, { RoleName }) => roleArn(config, RoleName),
  "AWS::CloudWatch::Alarm": (config, { AlarmName }) => arn(config, "cloudwatch", `alarm:${AlarmName}`),
  "AWS::Events::Rule": (config, { EventBusName, Name }) =>
    arn(config, "events", ["rule", EventBusName, Name].filter(Boolean).join("/")),
};

export const roleArn = (config, name) => `arn:${partition(config)}:iam::${config.aws.account}:role/${name}`;

/** A template's resources, with an ARN in place of each reference. */
function resourcesOf({ template: { Resources }, config }) {
  const arnOf = (id) => ARNS[Resources[id]?.Type]?.(config, Resources[id].Properties, id);
  const resolve = (value) => {
    if (Array.isArray(value)) return value.map(resolve);
    if (!value || typeof value !== "object") return value;
    if (value.Ref === "AWS::Partition") return partition(config);
    if (value["Fn::Join"]) return resolve(value["Fn::Join"][1]).join(value["Fn::Join"][0]);
    const id = value.Ref ?? value["Fn::GetAtt"]?.[0];
    if (id) return arnOf(id) ?? id;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolve(item)]));
  };
  return Object.entries(Resources).map(([id, { Type, Properties }]) => ({
    type: Type.replace("AWS::", ""),
    arn: arnOf(id),
    ...resolve(Properties),
  }));
}

const invocation = ({ FunctionName, Action, Principal, SourceAccount, SourceArn }) => ({
  Effect: "Allow",
  Principal: { Service: Principal },
  Action,
  Resource: FunctionName,
  Condition: {
    ...(SourceAccount && { StringEquals: { "aws:SourceAccount": SourceAccount } }),
    ...(SourceArn && { ArnLike: { "aws:SourceArn": SourceArn } }),
  },
});

/** By type: the ARNs that a resource guards, and its statements about them. */
const GUARDS = {
  "SQS::QueuePolicy": (it) => [it.Queues, it.PolicyDocument.Statement],
  "SNS::TopicPolicy": (it) => [it.Topics, it.PolicyDocument.Statement],
  "S3::BucketPolicy": (it) => [[it.Bucket], it.PolicyDocument.Statement],
  "KMS::Key": (it) => [[it.arn], it.KeyPolicy.Statement],
  "DynamoDB::Table": (it) => [[it.arn], it.ResourcePolicy?.PolicyDocument.Statement ?? []],
  "Lambda::Permission": (it) => [[it.FunctionName], [invocation(it)]],
};

/** The evaluator drops the keys of an encryption context, so both sides get a name for them that it keeps. */
const withEncryptionContext = (simulation) =>
  JSON.parse(
    JSON.stringify(simulation).replaceAll('"kms:EncryptionContext:', '"aws:PrincipalTag/encryption-context:'),
  );

export const policyOf = (Statement) => ({ Version: "2012-10-17", Statement });

/** IAM, in an account that holds some stacks and nothing else. Each stack is `{ template, config }`. */
export class AwsAccount {
  #resources;
  #guards = new Map();
  #verdicts = new Map();

  constructor(...stacks) {
    this.config = stacks[0].config;
    this.#resources = stacks.flatMap(resourcesOf);
    for (const resource of this.#resources) {
      const [arns = [], statements] = GUARDS[resource.type]?.(resource) ?? [];
      for (const one of arns) this.#guards.set(one, [...(this.#guards.get(one) ?? []), ...statements]);
    }
    // A customer-managed key of an identity store, whose policy admits this account.
    const prefix = `arn:${partition(this.config)}`;
    const Principal = { AWS: `${prefix}:iam::${this.config.aws.account}:root` };
    this.identityStoreKey = `${prefix}:kms:${this.config.aws.region}:999999999999:key/identity-store`;
    this.#guards.set(this.identityStoreKey, [
      { Effect: "Allow", Principal, Action: "kms:Decrypt", Resource: "*" },
    ]);
  }

  all(type) {
    return this.#resources.filter((resource) => resource.type === type);
  }

  #one(type, property, value) {
    const found = this.all(type).find((resource) => resource[property] === value);
    if (!found) throw new Error(`No ${type} in the template has the ${property} ${value}.`);
    return found;
  }

  keyArn(alias) {
    return this.#one("KMS::Alias", "AliasName", alias).TargetKeyId;
  }

  /** The principal that a function runs as. */
  function(name) {
    const role = this.#one("IAM::Role", "arn", this.#one("Lambda::Function", "FunctionName", name).Role);
    return { arn: role.arn, policies: role.Policies.map(({ PolicyDocument }) => PolicyDocument) };
  }

  /** Someone who holds one managed policy, through a role of the same name. */
  holderOf(name, tags = {}) {
    const { PolicyDocument } = this.#one("IAM::ManagedPolicy", "ManagedPolicyName", name);
    return { arn: roleArn(this.config, name), policies: [PolicyDocument], tags };
  }

  /**
   * A principal is `{ arn, policies, tags? }`, or `{ service, source }` for a service that acts for an ARN.
   * A request is `{ action, resource, context? }`. Verdicts are kept by principal, so its ARN must name its policies.
   */
  async allows(principal, request) {
    const key = JSON.stringify([{ ...principal, policies: undefined }, request]);
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, await this.#evaluate(principal, request));
    return this.#verdicts.get(key);
  }

  async #evaluate({ arn: role, policies = [], tags = {}, service, source }, { action, resource, context }) {
    const accountId = this.config.aws.account;
    const caller = service
      ? { "aws:SourceArn": source, "aws:SourceAccount": source.split(":")[4] || accountId }
      : { "aws:PrincipalArn": role, "aws:PrincipalAccount": role.split(":")[4] };
    const contextVariables = {
      "aws:SecureTransport": "true",
      "aws:PrincipalIsAWSService": String(Boolean(service)),
      ...caller,
      ...prefixed("aws:PrincipalTag/", tags),
      ...context,
    };
    const guard = this.#guards.get(action.startsWith("s3:") ? resource.split("/")[0] : resource);
    const { errors, overallResult } = await runSimulation(
      withEncryptionContext({
        request: { principal: service ?? role, action, resource: { accountId, resource }, contextVariables },
        identityPolicies: policies.map((policy, index) => ({ name: `${index}`, policy })),
        resourcePolicy: guard && policyOf(guard),
        serviceControlPolicies: [],
        resourceControlPolicies: [],
      }),
      {},
    );
    if (errors) throw new Error(`${action} on ${resource} cannot be evaluated: ${JSON.stringify(errors)}`);
    return overallResult === "Allowed";
  }
}

export const prefixed = (prefix, tags) =>
  Object.fromEntries(Object.entries(tags).map(([key, value]) => [prefix + key, value]));
