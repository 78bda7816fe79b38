// What only a real account would refuse, checked on the template.
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "aws-cdk-lib";
import { afterAll, expect, test } from "vitest";
import { networkKeys } from "#core/environment/network-keys";
import { ElementAccessStack, loadEnvironment } from "#infra/index";
import { AwsAccount, policyOf } from "../support/aws-account.ts";

const folder = mkdtempSync(join(tmpdir(), "real-account-"));
afterAll(() => rmSync(folder, { recursive: true }));

const prod = loadEnvironment("infra/environments/prod.yaml");
const OURS = `arn:aws:iam::${prod.aws.account}`;
const THEIRS = "arn:aws:iam::333333333333";
const HONG_KONG = "arn:aws:sns:ap-east-1:333333333333:hr-events";
const VIRGINIA = "arn:aws:sns:us-east-1:333333333333:hr-events";

function synthesize(changes, context = {}) {
  const config = { ...prod, ...changes };
  const app = new App({ context, outdir: mkdtempSync(join(folder, "out-")) });
  const { stackName } = new ElementAccessStack(app, config);
  const { template } = app.synth().getStackByName(stackName);
  const account = new AwsAccount({ template, config });
  const events = account.all("SQS::Queue").find(({ QueueName }) => QueueName.endsWith("-events"))?.arn;
  const maySend = (principal) => account.allows(principal, { action: "sqs:SendMessage", resource: events });
  return { outdir: app.outdir, template, account, maySend };
}

const umask = process.umask(0o027);
const { outdir, template, account, maySend } = synthesize({
  senders: [`${OURS}:role/relays/hr`, `${THEIRS}:user/feed`],
  subscriptions: { snsTopics: [HONG_KONG, VIRGINIA] },
  network: networkKeys.parse({ ...prod.network, createEndpoints: ["sqs", "dynamodb"] }),
});
process.umask(umask);

test("Lambda can read each function's files, whatever the umask", () => {
  const files = readdirSync(outdir, { recursive: true }).filter((path) => /^asset\.\w+\/./.test(path));
  const modes = files.map((path) => (statSync(join(outdir, path)).mode & 0o777).toString(8));
  expect(new Set(modes)).toEqual(new Set(["644"]));
});

test("the functions can reach a VPC's own DNS servers", () => {
  const rules = account.all("EC2::SecurityGroup").flatMap((group) => group.SecurityGroupEgress ?? []);
  expect(rules.filter(({ ToPort }) => ToPort === 53).map(({ IpProtocol }) => IpProtocol)).toEqual([
    "udp",
    "tcp",
  ]);
});

test("createEndpoints can name only the endpoints that the VPC lacks", () => {
  const services = account.all("EC2::VPCEndpoint").map(({ ServiceName }) => ServiceName.split(".").at(-1));
  expect(services).toEqual(["sqs", "dynamodb"]);
});

test("a sender is matched by its ARN, so it may be made later or made again", async () => {
  const principals = account
    .all("SQS::QueuePolicy")
    .flatMap((one) => one.PolicyDocument.Statement.map((it) => it.Principal));
  expect(JSON.stringify(principals)).not.toMatch(/:(role|user)\//);
  const policies = [policyOf([{ Effect: "Allow", Action: "sqs:SendMessage", Resource: "*" }])];
  expect({
    ours: await maySend({ arn: `${OURS}:role/relays/hr`, policies: [] }),
    theirs: await maySend({ arn: `${THEIRS}:user/feed`, policies }),
    other: await maySend({ arn: `${THEIRS}:user/other`, policies }),
  }).toEqual({ ours: true, theirs: true, other: false });
});

test("SNS is admitted under its regional name where either region is opt-in", async () => {
  const milan = synthesize({
    aws: { ...prod.aws, region: "eu-south-1" },
    subscriptions: { snsTopics: [VIRGINIA] },
  });
  expect([
    await maySend({ service: "sns.ap-east-1.amazonaws.com", source: HONG_KONG }),
    await maySend({ service: "sns.amazonaws.com", source: VIRGINIA }),
    await milan.maySend({ service: "sns.eu-south-1.amazonaws.com", source: VIRGINIA }),
    await maySend({ service: "sns.ap-east-1.amazonaws.com", source: `${HONG_KONG}-2` }),
  ]).toEqual([true, true, true, false]);
});

test("each function in the VPC runs on some schedule, so that Lambda never makes it inactive", () => {
  const rules = account.all("Events::Rule").filter((rule) => rule.ScheduleExpression);
  const scheduled = rules.flatMap(({ Targets }) => Targets.map(({ Arn }) => Arn));
  const inVpc = account.all("Lambda::Function").filter(({ VpcConfig }) => VpcConfig);
  expect(inVpc).toHaveLength(5);
  expect(inVpc.map(({ arn }) => arn).filter((arn) => !scheduled.includes(arn))).toEqual([]);
});

test("recovery starts from a stack that an import only adds to", () => {
  const [empty, kept] = ["empty", "true"].map(
    (step) => synthesize({}, { "element-access:import": step }).template,
  );
  expect(Object.values(empty.Resources).map(({ Type }) => Type)).toEqual([
    "AWS::CloudFormation::WaitConditionHandle",
  ]);
  expect(kept.Resources).toMatchObject(empty.Resources);
  expect([empty.Outputs, kept.Outputs, Object.keys(template.Outputs)]).toEqual([
    undefined,
    undefined,
    ["EventsQueueUrl"],
  ]);
});
