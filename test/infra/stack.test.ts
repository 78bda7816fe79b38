import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Annotations, Match, Template } from "aws-cdk-lib/assertions";
import { PolicyStatement, Role } from "aws-cdk-lib/aws-iam";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, describe, expect, test } from "vitest";
import { ElementAccess, ElementAccessStack, loadEnvironment } from "#infra/index";

const folder = mkdtempSync(join(tmpdir(), "stack-"));
afterAll(() => rmSync(folder, { recursive: true }));

const newApp = (context = {}) => new App({ context, outdir: mkdtempSync(join(folder, "out-")) });

/** `Template.fromStack` throws on a dependency cycle. */
function synthesize(config, context) {
  const app = newApp(context);
  const stack = new ElementAccessStack(app, config);
  const template = Template.fromStack(stack);
  const resources = template.toJSON().Resources;
  const all = (type) => Object.values(template.findResources(`AWS::${type}`)).map((one) => one.Properties);
  return { app, stack, config, template, resources, all };
}

const dev = synthesize(loadEnvironment("infra/environments/dev.yaml"));
const prod = synthesize(loadEnvironment("infra/environments/prod.yaml"));
const everyKey = synthesize(loadEnvironment("docs/examples/every-key.yaml"));
const smallest = synthesize(loadEnvironment("docs/examples/smallest.yaml"));

describe("cdk-nag's AWS Solutions rules", () => {
  const violations = (app) =>
    new AwsSolutionsChecks().validateScope(app).violations.map((one) => one.ruleName);

  test.each(Object.entries({ dev, prod, everyKey, smallest }))("pass for %s", (_, { app }) => {
    expect(violations(app)).toEqual([]);
  });

  test("still catch a wildcard that has no written reason", () => {
    const app = newApp();
    const role = new ElementAccessStack(app, dev.config).node.findAll().find((one) => one instanceof Role);
    role.addToPolicy(new PolicyStatement({ actions: ["s3:GetObject"], resources: ["arn:aws:s3:::any/*"] }));
    expect(violations(app)).toEqual([expect.stringContaining("AwsSolutions-IAM5")]);
  });
});

test("the template has no dependency cycle, and one would be noticed", () => {
  const template = structuredClone(everyKey.template.toJSON());
  expect(() => Template.fromJSON(template)).not.toThrow();
  template.Resources.AccessStateKeyAD1D8D0E.DependsOn = ["AccessStateBucketC2C19A36"];
  expect(() => Template.fromJSON(template)).toThrow("dependency cycle");
});

describe("stateful resources", () => {
  const isStateful = ([, { Type }]) => /::(Table|Key|Alias|Bucket|Queue|LogGroup)$/.test(Type);
  const stateful = Object.entries(prod.resources).filter(isStateful);

  test("keep their logical ids, since a new id would replace them", () => {
    expect(stateful.map(([id]) => id).sort()).toEqual([
      "AccessStateAliasB5C00993",
      "AccessStateBucketC2C19A36",
      "AccessStateKeyAD1D8D0E",
      "AccessStateTable01E37014",
      "AccessStatebannerlogs17C9CEA5",
      "AccessStatebulkFEEA2D8E",
      "AccessStatedirectorylogs81D04419",
      "AccessStateeventsC0E652E6",
      "AccessStateeventsdlq487C23D2",
      "AccessStateintakelogs1F171586",
      "AccessStatenotifylogs5F61FD89",
      "AccessStateoperatorlogs7B5DB781",
      "AccessStateprovisionlogsC86F15DD",
      "AccessStaterejected2C9301C3",
      "AccessStaterequestslogsBA8BA775",
      "AccessStaterotatelogsDD686A3D",
      "AccessStatesweeplogsE209A660",
      "AccessStatetimers566C1AB1",
      "AccessStateurgentfifoF93D5005",
      "AccessStateworkdlqfifoA2E7DC3B",
      "AccessStateworkfifoA8837D80",
    ]);
  });

  test("outlive the stack", () => {
    const policies = stateful.map(([, one]) => `${one.DeletionPolicy} ${one.UpdateReplacePolicy}`);
    expect(new Set(policies)).toEqual(new Set(["RetainExceptOnCreate Retain"]));
  });

  test("can be imported by a new stack, as they then refer only to each other", () => {
    const { resources } = synthesize(prod.config, { "element-access:import": "true" });
    const imported = Object.fromEntries(Object.entries(resources).filter(isStateful));
    const ids = stateful.map(([id]) => id);
    expect(Object.keys(imported)).toEqual(ids);
    expect(new Set(JSON.stringify(imported).match(/Access\w+[0-9A-F]{8}/g))).toEqual(new Set(ids));
  });
});

test("the stack owns no secret and runs no custom resource, so a deploy changes no password", () => {
  const types = Object.values(prod.resources).map(({ Type }) => Type);
  expect(types.filter((type) => /SecretsManager|Custom/.test(type))).toEqual([]);
});

test("two environments in one account share no name, even when one's name extends the other's", () => {
  const names = ({ resources }) =>
    Object.values(resources).flatMap(({ Type, Properties }) =>
      Object.entries(Properties)
        .filter(([key, value]) => /Name$/.test(key) && String(value).includes("element-access-"))
        .filter(([key]) => key !== "MetricName")
        .map(([, value]) => `${Type} ${value}`),
    );
  const ours = names(prod);
  expect(ours).toContain("AWS::SQS::Queue element-access-prod-work-dlq.fifo");
  for (const name of ["dev", "prod-work", "prod-events"]) {
    const theirs = names(synthesize({ ...prod.config, name }));
    expect(theirs).toHaveLength(ours.length);
    expect(theirs.filter((one) => ours.includes(one))).toEqual([]);
  }
});

test("each function's asset is its bundle and the loaded environment", () => {
  const functions = everyKey.all("Lambda::Function");
  expect(functions).toHaveLength(7);
  for (const { FunctionName, Code, Environment } of functions) {
    const asset = join(everyKey.app.outdir, `asset.${Code.S3Key.replace(".zip", "")}`);
    const bundle = `dist/bundles/${FunctionName.replace("element-access-prod-", "")}/index.js`;
    expect(readdirSync(asset)).toEqual(["environment.json", "index.js"]);
    expect(readFileSync(join(asset, "index.js")).equals(readFileSync(bundle))).toBe(true);
    expect(JSON.parse(readFileSync(join(asset, "environment.json"), "utf8"))).toEqual(everyKey.config);
    expect(Environment).toBeUndefined();
  }
});

test("a message stays hidden for six of its function's timeouts, and is tried at least five times", () => {
  const mappings = prod.all("Lambda::EventSourceMapping");
  expect(mappings).toHaveLength(5);
  for (const { EventSourceArn, FunctionName, FunctionResponseTypes } of mappings) {
    const queue = prod.resources[EventSourceArn["Fn::GetAtt"][0]].Properties;
    expect(queue.VisibilityTimeout).toBe(6 * prod.resources[FunctionName.Ref].Properties.Timeout);
    expect(queue.RedrivePolicy.maxReceiveCount).toBeGreaterThanOrEqual(5);
    expect(FunctionResponseTypes).toEqual(["ReportBatchItemFailures"]);
  }
});

describe("the network", () => {
  test("holds every function but intake", () => {
    const outside = prod.all("Lambda::Function").filter(({ VpcConfig }) => !VpcConfig);
    expect(outside.map(({ FunctionName }) => FunctionName)).toEqual(["element-access-prod-intake"]);
  });

  test("gets endpoints and a security group only where the file brings none", () => {
    expect(dev.all("EC2::VPCEndpoint")).toEqual([]);
    expect(prod.all("EC2::VPCEndpoint").map(({ ServiceName }) => ServiceName)).toEqual(
      ["secretsmanager", "sqs", "s3", "dynamodb"].map((service) => `com.amazonaws.eu-west-1.${service}`),
    );
    expect(
      everyKey.all("Lambda::Function").findLast(({ VpcConfig }) => VpcConfig).VpcConfig.SecurityGroupIds,
    ).toEqual(["sg-0123456789abcdef0"]);
  });

  test("lets the functions out to each cluster's port", () => {
    const [group] = synthesize({ ...everyKey.config, network: dev.config.network }).all("EC2::SecurityGroup");
    expect(group.SecurityGroupEgress.map(({ ToPort }) => ToPort)).toEqual([443, 8443, 53, 53]);
  });
});

describe("subscriptions", () => {
  const deadLetters = { "Fn::GetAtt": ["AccessStateeventsdlq487C23D2", "Arn"] };

  test("take only Okta's events about access, and keep what cannot be delivered", () => {
    const { EventPattern, Targets } = prod.all("Events::Rule").find(({ EventBusName }) => EventBusName);
    expect(EventPattern.detail.eventType).toEqual(
      expect.arrayContaining(["user.lifecycle.deactivate", "group.lifecycle.delete"]),
    );
    expect(EventPattern.detail.eventType).not.toContain("user.session.start");
    expect(Targets[0].DeadLetterConfig.Arn).toEqual(deadLetters);
    const subscription = prod.all("SNS::Subscription").find(({ Protocol }) => Protocol === "sqs");
    expect(subscription.RedrivePolicy.deadLetterTargetArn).toEqual(deadLetters);
  });

  test("warn that a topic in another region has no dead letters", () => {
    const snsTopics = ["arn:aws:sns:us-east-1:333333333333:hr-events"];
    const { stack, all } = synthesize({ ...dev.config, subscriptions: { snsTopics } });
    expect(all("SNS::Subscription")).toEqual([expect.objectContaining({ Region: "us-east-1" })]);
    expect(
      Annotations.fromStack(stack).findWarning("*", Match.stringLikeRegexp("dead letters")),
    ).toHaveLength(1);
  });
});

describe("alarms", () => {
  test("each go to the topic, and point to their own entry in the runbook", () => {
    const alarms = prod.all("CloudWatch::Alarm");
    expect(alarms.map(({ AlarmName }) => AlarmName)).toContain("element-access-prod-late-leaver");
    for (const { AlarmName, AlarmDescription, AlarmActions } of alarms) {
      const entry = AlarmName.replace("element-access-prod-", "");
      expect(AlarmDescription.split("docs/runbook.md#")[1]).toBe(entry);
      expect(readFileSync("docs/runbook.md", "utf8")).toContain(`\n## ${entry}\n`);
      expect(AlarmActions.map(({ Ref }) => prod.resources[Ref].Type)).toEqual(["AWS::SNS::Topic"]);
    }
  });

  test("take three missed sweeps, at the configured pace, for a stopped sweep", () => {
    const alarm = everyKey.all("CloudWatch::Alarm").find(({ MetricName }) => MetricName === "Sweeps");
    expect(alarm).toMatchObject({ Period: 600, DatapointsToAlarm: 3, TreatMissingData: "breaching" });
  });
});

test("the own-secrets policy exists only when the file asks for it", () => {
  const policies = ({ all }) =>
    all("IAM::ManagedPolicy").map((one) => one.ManagedPolicyName.split(/dev-|prod-/)[1]);
  expect(policies(dev)).toEqual(["operator", "enrol", "break-glass"]);
  expect(policies(prod)).toEqual(["operator", "enrol", "break-glass", "own-secrets"]);
});

describe("in a user's own stack", () => {
  test("two environments fit side by side", () => {
    const stack = new Stack(newApp(), "tools", { env: prod.config.aws });
    new ElementAccess(stack, "Prod", { config: prod.config });
    new ElementAccess(stack, "Test", { config: { ...prod.config, name: "test", network: undefined } });
    const functions = Object.values(Template.fromStack(stack).findResources("AWS::Lambda::Function"));
    expect(new Set(functions.map(({ Properties }) => Properties.Code.S3Key)).size).toBe(12);
  });

  test("another region than the file's is refused", () => {
    const stack = new Stack(newApp(), "tools", { env: { ...dev.config.aws, region: "us-east-1" } });
    expect(() => new ElementAccess(stack, "Access", { config: dev.config })).toThrow(
      "belongs in region eu-west-1",
    );
  });

  test("a stack that names no place is held to the file's when it deploys", () => {
    const stack = new Stack(newApp(), "tools");
    new ElementAccess(stack, "Access", { config: dev.config });
    const rules = Object.values(Template.fromStack(stack).toJSON().Rules);
    expect(rules.flatMap(({ Assertions: [{ Assert }] }) => Assert["Fn::Equals"] ?? [])).toEqual([
      { Ref: "AWS::AccountId" },
      "111111111111",
      { Ref: "AWS::Region" },
      "eu-west-1",
    ]);
  });
});
