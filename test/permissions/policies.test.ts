// What the templates allow and refuse, apart from the calls that the product makes.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { secretName } from "#core/environment/names";
import { functionsOf } from "#infra/function-settings";
import { loadEnvironment } from "#infra/index";
import { synthesize } from "#sandbox/synthesize";
import { AwsAccount, policyOf } from "../support/aws-account.ts";
import { iamRequests } from "../support/iam-requests.ts";

const folder = mkdtempSync(join(tmpdir(), "policies-"));
const [dev, dev2] = ["dev", "dev-2"].map((name) => {
  const config = { ...loadEnvironment("docs/examples/every-key.yaml"), name };
  return { config, template: synthesize(config, join(folder, name)) };
});
rmSync(folder, { recursive: true });

const account = new AwsAccount(dev, dev2);
const devAlone = new AwsAccount(dev);
const ID = "222222222222";
const arn = (service, rest) => `arn:aws:${service}:eu-west-1:${ID}:${rest}`;
const OWNER = "ana@example.com";
const anything = policyOf([{ Effect: "Allow", Action: "*", Resource: "*" }]);
/** A role with every permission, which only a resource's own policy can refuse. */
const almighty = (name, owner = ID) => ({ arn: `arn:aws:iam::${owner}:role/${name}`, policies: [anything] });

const principalsOf = (env) => ({
  ...Object.fromEntries(
    functionsOf(dev.config).map((name) => [
      name === "operator" ? "operator function" : name,
      account.function(`element-access-${env}-${name}`),
    ]),
  ),
  ...Object.fromEntries(
    ["operator", "enrol", "own-secrets", "break-glass"].map((name) => [
      name,
      account.holderOf(`element-access-${env}-${name}`, { email: OWNER }),
    ]),
  ),
});

/** Those of an environment's principals who are allowed a request. */
async function whoMay(env, request) {
  const names = [];
  for (const [name, principal] of Object.entries(principalsOf(env)))
    if (await account.allows(principal, request)) names.push(name);
  return names;
}

/** The requests behind reading a secret: the secret's own, then the key's. */
function reading(env, leaf) {
  const SecretId = `element-access/${env}/lisbon/${leaf}`;
  return iamRequests(
    account,
    { service: "secretsmanager", action: "GetSecretValue", input: { SecretId } },
    () => ({
      arn: arn("secretsmanager", `secret:${SecretId}-AbC123`),
      tags: !leaf.startsWith("admins/") ? [] : [["element-access:owner", OWNER]],
      kmsKeyId: `alias/element-access-${env}-secrets`,
    }),
  );
}

describe("passwords", () => {
  test("of people are read by those who set them and by their owner, but not by intake or an operator", async () => {
    const [secret] = reading("dev", `admins/${OWNER}`);
    expect(await whoMay("dev", secret)).toEqual([
      "provision",
      "rotate",
      "sweep",
      "operator function",
      "enrol",
      "own-secrets",
    ]);
  });

  test("of service accounts are read only by those who call a cluster", async () => {
    const [secret] = reading("dev", "service");
    expect(await whoMay("dev", secret)).toEqual([
      "provision",
      "rotate",
      "banner",
      "sweep",
      "operator function",
      "enrol",
    ]);
  });

  test("are under a key that intake and an operator cannot use, and others only through Secrets Manager", async () => {
    const [, key] = reading("dev", "service");
    expect(await whoMay("dev", key)).toEqual([
      "provision",
      "rotate",
      "banner",
      "sweep",
      "operator function",
      "enrol",
    ]);
    expect(await whoMay("dev", reading("dev", `admins/${OWNER}`)[1])).toContain("own-secrets");
    expect(await whoMay("dev", { ...key, context: {} })).toEqual([]);
  });
});

describe("a shared password", () => {
  const leafOf = (kind, username) =>
    secretName(dev.config, { kind, cluster: "lisbon", username }).replace("element-access/dev/lisbon/", "");

  // The other names would fall under the grants on people's and service secrets, if they stood as they are.
  test.each(["admin", "service", "team/service", "x/admins/ana@example.com", "service-AbC123"])(
    "of %s is read only under the break-glass policy, and by the functions that start, make or finish its rotation",
    async (username) => {
      const [secret, key] = reading("dev", leafOf("shared", username));
      expect(await whoMay("dev", secret)).toEqual(["rotate", "sweep", "operator function", "break-glass"]);
      expect(await whoMay("dev", key)).toContain("break-glass");
      expect(await whoMay("dev", key)).not.toContain("own-secrets");
      expect(await whoMay("dev-2", secret)).toEqual([]);
    },
  );

  test.each([
    ["PutSecretValue", ["rotate"]],
    ["UpdateSecretVersionStage", ["rotate", "sweep", "operator function"]],
    ["RotateSecret", ["provision", "sweep", "operator function"]],
    ...["DeleteSecret", "TagResource", "PutResourcePolicy", "UpdateSecret"].map((action) => [action, []]),
  ])("takes %s only from %s", async (action, principals) => {
    const [secret] = reading("dev", "shared/admin");
    expect(await whoMay("dev", { ...secret, action: `secretsmanager:${action}` })).toEqual(principals);
  });

  test("is all that the break-glass policy reads, whatever a person's username is", async () => {
    const [secret] = reading("dev", leafOf("person", "x/shared/admin"));
    expect(await whoMay("dev", secret)).not.toContain("break-glass");
  });
});

test.each([
  ["dev", "dev-2"],
  ["dev-2", "dev"],
])("nothing of %s is within reach of %s", async (env, other) => {
  const name = `element-access-${env}`;
  const bucket = `arn:aws:s3:::${name}-${ID}-eu-west-1`;
  const onTable = (action) => ({
    action: `dynamodb:${action}`,
    resource: arn("dynamodb", `table/${name}-people`),
    context: { "dynamodb:LeadingKeys": ["account"] },
  });
  const [secret, key] = reading(env, `admins/${OWNER}`);
  for (const request of [
    secret,
    key,
    ...reading(env, "service"),
    ...reading(env, "shared/admin"),
    { ...secret, action: "secretsmanager:PutSecretValue" },
    { ...secret, action: "secretsmanager:DeleteSecret" },
    ...["GetItem", "Query", "PutItem", "DeleteItem"].map(onTable),
    { action: "sqs:SendMessage", resource: arn("sqs", `${name}-events`) },
    { action: "sqs:ReceiveMessage", resource: arn("sqs", `${name}-rejected`) },
    { action: "s3:PutObject", resource: `${bucket}/compliance.yaml` },
    { action: "lambda:InvokeFunction", resource: arn("lambda", `function:${name}-sweep`) },
    { action: "lambda:InvokeFunction", resource: arn("lambda", `function:${name}-rotate`) },
  ]) {
    expect(await whoMay(env, request), request.action).not.toEqual([]);
    expect(await whoMay(other, request), request.action).toEqual([]);
  }
});

describe("the table", () => {
  const write = (action, key) => ({
    action: `dynamodb:${action}`,
    resource: arn("dynamodb", "table/element-access-dev-people"),
    context: { "dynamodb:LeadingKeys": [key] },
  });

  test.each([
    ["record#hr/id/E1", ["intake", "operator function"]],
    ["account", ["provision"]],
    ["audit", ["provision", "rotate", "banner", "sweep", "operator function"]],
  ])("takes %s items only from %s", async (key, writers) => {
    expect(await whoMay("dev", write("PutItem", key))).toEqual(writers);
  });

  test.each(["UpdateItem", "DeleteItem", "BatchWriteItem", "PartiQLUpdate", "PartiQLDelete"])(
    "refuses even an administrator %s on the audit trail",
    async (action) => {
      expect(await account.allows(almighty("administrator"), write(action, "audit"))).toBe(false);
      expect(await account.allows(almighty("administrator"), write(action, "finding"))).toBe(true);
    },
  );
});

describe("writing to a queue", () => {
  const topic = "arn:aws:sns:eu-west-1:333333333333:hr-events";
  const okta = (env) =>
    arn("events", `rule/aws.partner/okta.com/example/system-log/element-access-${env}-okta`);

  test.each([
    ["a listed role", almighty("storage-operators"), ["bulk", "events"]],
    ["any role of a listed account", almighty("hr-feed", "333333333333"), ["bulk", "events"]],
    ["an administrator who is not listed", almighty("administrator"), []],
    ["a role of another account", almighty("storage-operators", "444444444444"), []],
    [
      "intake",
      almighty("element-access-dev-intake"),
      ["bulk", "rejected", "timers", "urgent.fifo", "work.fifo"],
    ],
    [
      "the operator function",
      almighty("element-access-dev-operator"),
      ["timers", "urgent.fifo", "work.fifo"],
    ],
    ["the directory function", almighty("element-access-dev-directory"), ["events"]],
    [
      "the sweep",
      almighty("element-access-dev-sweep"),
      ["events", "events-dlq", "timers", "urgent.fifo", "work-dlq.fifo", "work.fifo"],
    ],
    ["another environment's sweep", almighty("element-access-dev-2-sweep"), []],
    ["a listed topic", { service: "sns.amazonaws.com", source: topic }, ["events", "events-dlq"]],
    ["another topic", { service: "sns.amazonaws.com", source: `${topic}-2` }, []],
    ["the Okta rule", { service: "events.amazonaws.com", source: okta("dev") }, ["events", "events-dlq"]],
    ["another environment's rule", { service: "events.amazonaws.com", source: okta("dev-2") }, []],
  ])("is open to %s only where it must be", async (_, principal, queues) => {
    const open = [];
    for (const { arn: resource, QueueName } of devAlone.all("SQS::Queue")) {
      if (await devAlone.allows(principal, { action: "sqs:SendMessage", resource }))
        open.push(QueueName.replace("element-access-dev-", ""));
    }
    expect(open.sort()).toEqual(queues);
  });
});

describe("AWS's own services", () => {
  const ACTIONS = { sqs: "sqs:SendMessage", sns: "sns:Publish", lambda: "lambda:InvokeFunction" };
  const reaches = (service, source, resource) =>
    account.allows(
      { service: `${service}.amazonaws.com`, source },
      { action: ACTIONS[resource.split(":")[2]], resource },
    );
  const pairs = (type, read) =>
    devAlone.all(type).flatMap((it) => read(it).map((target) => [it.TopicArn ?? it.arn, target]));
  const secret = arn("secretsmanager", "secret:element-access/dev/lisbon/service-AbC123");
  const rotate = arn("lambda", "function:element-access-dev-rotate");

  test.each(
    Object.entries({
      secretsmanager: [[secret, rotate]],
      sns: pairs("SNS::Subscription", (it) =>
        it.Protocol === "sqs" ? [it.Endpoint, it.RedrivePolicy.deadLetterTargetArn] : [],
      ),
      events: pairs("Events::Rule", (it) =>
        it.Targets.flatMap(({ Arn, DeadLetterConfig }) => [Arn, DeadLetterConfig?.Arn ?? []].flat()),
      ),
      s3: pairs("S3::Bucket", (it) =>
        it.NotificationConfiguration.LambdaConfigurations.map((one) => one.Function),
      ),
      cloudwatch: pairs("CloudWatch::Alarm", (it) => it.AlarmActions),
    }),
  )("%s reaches each of its targets, but not for a stranger's resource", async (service, routes) => {
    expect(routes).not.toEqual([]);
    for (const [source, target] of routes) {
      const strange = source.replace(/\d{12}/, "444444444444");
      expect(await reaches(service, source, target), `${source} to ${target}`).toBe(true);
      expect(await reaches(service, strange, target), `${strange} to ${target}`).toBe(false);
    }
  });

  test("an alarm cannot publish to another environment's topic", async () => {
    const alarm = arn("cloudwatch", "alarm:element-access-dev-2-late-leaver");
    expect(await reaches("cloudwatch", alarm, arn("sns", "element-access-dev-2-alarms"))).toBe(true);
    expect(await reaches("cloudwatch", alarm, arn("sns", "element-access-dev-alarms"))).toBe(false);
  });

  test("need no key to deliver, since no queue or topic is under one", () => {
    const targets = [...devAlone.all("SQS::Queue"), ...devAlone.all("SNS::Topic")];
    expect(targets.map(({ KmsMasterKeyId }) => KmsMasterKeyId)).toEqual(Array(11).fill(undefined));
  });

  test("Lambda can feed each function from its queue, write its log and join its network", async () => {
    const needs = (service, names, resource) =>
      names.map((name) => ({ action: `${service}:${name}`, resource }));
    const mappings = devAlone.all("Lambda::EventSourceMapping");
    const granted = [];
    for (const { arn: self, FunctionName, LoggingConfig, VpcConfig } of devAlone.all("Lambda::Function")) {
      const group = dev.template.Resources[LoggingConfig.LogGroup].Properties.LogGroupName;
      const queue = mappings.find((mapping) => mapping.FunctionName === self)?.EventSourceArn;
      for (const request of [
        ...needs(
          "logs",
          ["CreateLogStream", "PutLogEvents"],
          arn("logs", `log-group:${group}:log-stream:one`),
        ),
        ...needs("sqs", queue ? ["ReceiveMessage", "DeleteMessage", "GetQueueAttributes"] : [], queue),
        ...needs("ec2", VpcConfig ? ["DescribeNetworkInterfaces", "DescribeSubnets"] : [], "*"),
        ...needs(
          "ec2",
          VpcConfig ? ["CreateNetworkInterface", "DeleteNetworkInterface"] : [],
          arn("ec2", "network-interface/eni-0123456789abcdef0"),
        ),
      ]) {
        expect(await devAlone.allows(devAlone.function(FunctionName), request), request.action).toBe(true);
        granted.push(request.action.split(":")[0]);
      }
    }
    expect(new Set(granted)).toEqual(new Set(["logs", "sqs", "ec2"]));
  });
});
