import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, expect, test } from "vitest";
import { arn, topicArn } from "#core/environment/names";
import { ElementAccessStack, loadEnvironment } from "#infra/index";
import { AwsAccount } from "../support/aws-account.ts";

const outdir = mkdtempSync(join(tmpdir(), "notifications-"));
afterAll(() => rmSync(outdir, { recursive: true }));

function deployed(notifications) {
  const config = { ...loadEnvironment("infra/environments/prod.yaml"), notifications };
  const app = new App({ outdir: mkdtempSync(join(outdir, "app-")) });
  const template = Template.fromStack(new ElementAccessStack(app, config)).toJSON();
  return { app, config, template, account: new AwsAccount({ template, config }) };
}

const { app, config, template, account } = deployed({ emails: ["team@example.com", "team@example.com"] });
const may = (name, request) => account.allows(account.function(`element-access-prod-${name}`), request);

test("the key adds two topics, each address once, and a function outside the subnets that runs each minute", () => {
  expect(
    account.all("SNS::Subscription").filter(({ Endpoint }) => Endpoint === "team@example.com"),
  ).toMatchObject([{ Protocol: "email", TopicArn: topicArn(config, "email") }]);
  expect(Object.keys(template.Outputs)).toEqual(expect.arrayContaining(["EmailTopicArn", "ChatTopicArn"]));
  const notify = account.all("Lambda::Function").find(({ FunctionName }) => FunctionName.endsWith("-notify"));
  expect([notify.VpcConfig, notify.Timeout < 60]).toEqual([undefined, true]);
  expect(account.all("Events::Rule")).toContainEqual(
    expect.objectContaining({ Name: "element-access-prod-notify", ScheduleExpression: "rate(1 minute)" }),
  );
  expect(new AwsSolutionsChecks().validateScope(app).violations).toEqual([]);
});

test("without the key there is neither, and a new finding still has its own alarm", () => {
  const without = deployed(undefined);
  const named = Object.entries(without.template.Resources).filter((one) =>
    /notif(y|ications)/.test(JSON.stringify(one)),
  );
  expect(named.map(([, { Type }]) => Type)).toEqual(["AWS::Logs::LogGroup"]);
  expect(without.account.all("CloudWatch::Alarm")).toContainEqual(
    expect.objectContaining({ MetricName: "NewFindings", EvaluationPeriods: 1, Threshold: 1 }),
  );
});

test("only notify may publish, and it may read no secret and write no audit entry", async () => {
  const publish = { action: "sns:Publish", resource: topicArn(config, "chat") };
  const secret = arn(config, "secretsmanager", "secret:element-access/prod/lisbon/service-AbC123");
  const put = (key) => ({
    action: "dynamodb:PutItem",
    resource: arn(config, "dynamodb", "table/element-access-prod-people"),
    context: { "dynamodb:LeadingKeys": [key] },
  });
  expect([await may("notify", publish), await may("notify", put("notified"))]).toEqual([true, true]);
  for (const other of ["provision", "sweep", "operator"]) expect(await may(other, publish)).toBe(false);
  for (const request of [
    { action: "secretsmanager:GetSecretValue", resource: secret },
    put("audit"),
    put("audit#log"),
  ])
    expect(await may("notify", request)).toBe(false);
});

test.each(["audit#log", "audit#who#0123"])("not even an administrator may delete from %s", async (key) => {
  const administrator = {
    arn: `arn:aws:iam::${config.aws.account}:role/administrator`,
    policies: [{ Version: "2012-10-17", Statement: [{ Effect: "Allow", Action: "*", Resource: "*" }] }],
  };
  const deleting = (pk) => ({
    action: "dynamodb:DeleteItem",
    resource: arn(config, "dynamodb", "table/element-access-prod-people"),
    context: { "dynamodb:LeadingKeys": [pk] },
  });
  expect(await account.allows(administrator, deleting("notified"))).toBe(true);
  expect(await account.allows(administrator, deleting(key))).toBe(false);
});
