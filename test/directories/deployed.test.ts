import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, expect, test } from "vitest";
import { keySecretName } from "#core/environment/directory-keys";
import { arn, resourceName, secretName } from "#core/environment/names";
import { functionsOf } from "#infra/function-settings";
import { ElementAccessStack, loadEnvironment } from "#infra/index";
import { synthesize } from "#sandbox/synthesize";
import { AwsAccount } from "../support/aws-account.ts";
import { DIRECTORIES } from "./staff.ts";

const folder = mkdtempSync(join(tmpdir(), "directory-stack-"));
afterAll(() => rmSync(folder, { recursive: true }));

const without = { ...loadEnvironment("docs/examples/every-key.yaml"), directories: undefined };
const config = { ...without, directories: { ...DIRECTORIES, everyMinutes: 7 } };
const template = synthesize(config, join(folder, "with"));
const bareTemplate = synthesize(without, join(folder, "without"));
const account = new AwsAccount({ config, template });
const name = resourceName(config, "directory");

test("the function runs on its schedule, outside the clusters' subnets, and has an alarm", () => {
  const functions = account.all("Lambda::Function");
  expect(functions.some(({ VpcConfig }) => VpcConfig)).toBe(true);
  expect(functions.find(({ FunctionName }) => FunctionName === name)).not.toHaveProperty("VpcConfig");
  expect(account.all("Events::Rule").find(({ Name }) => Name === name).ScheduleExpression).toBe(
    "rate(7 minutes)",
  );
  expect(account.all("CloudWatch::Alarm").map(({ AlarmName }) => AlarmName)).toContain(`${name}-unread`);
});

test("an environment with no directory gets none of that", () => {
  const bare = new AwsAccount({ config: without, template: bareTemplate });
  const all = ["Lambda::Function", "Events::Rule", "CloudWatch::Alarm", "IAM::Role"].flatMap((type) =>
    bare.all(type),
  );
  expect(all.filter((resource) => resource.arn.includes(name))).toEqual([]);
});

test("an alarm fires when three periods pass with no sync", () => {
  expect(
    account.all("CloudWatch::Alarm").find(({ AlarmName }) => AlarmName === `${name}-not-run`),
  ).toMatchObject({
    MetricName: "DirectoryReads",
    Period: 7 * 60,
    ComparisonOperator: "LessThanThreshold",
    Threshold: 1,
    EvaluationPeriods: 3,
    DatapointsToAlarm: 3,
    TreatMissingData: "breaching",
  });
});

test("dropping the directories leaves nothing behind whose name would stop them from being added again", () => {
  const retained = ({ Resources }) =>
    Object.keys(Resources).filter((id) => Resources[id].DeletionPolicy?.startsWith("Retain"));
  expect(retained(template)).toContainEqual(expect.stringContaining("directorylogs"));
  expect(retained(bareTemplate)).toEqual(retained(template));
});

test("the function may use a customer-managed key only through its own identity store", async () => {
  const { identityStoreId, region } = DIRECTORIES.identityCenter;
  const decrypts = (service, id) =>
    account.allows(account.function(name), {
      action: "kms:Decrypt",
      resource: account.identityStoreKey,
      context: {
        ...(service && { "kms:ViaService": `${service}.${region}.amazonaws.com` }),
        "kms:EncryptionContext:aws:identitystore:identitystore-arn": `arn:aws:identitystore::999999999999:identitystore/${id}`,
      },
    });
  expect(await decrypts("identitystore", identityStoreId)).toBe(true);
  expect(await decrypts("identitystore", "d-0000000000")).toBe(false);
  expect(await decrypts("s3", identityStoreId)).toBe(false);
  expect(await decrypts(undefined, identityStoreId)).toBe(false);
});

test("only the function reads its keys, and it reads no password and no other identity store", async () => {
  const reading = (secret) => ({
    action: "secretsmanager:GetSecretValue",
    resource: arn(config, "secretsmanager", `secret:${secret}-AbC123`),
  });
  const principals = [
    ...functionsOf(config).map((one) => account.function(resourceName(config, one))),
    ...["operator", "enrol", "own-secrets"].map((one) => account.holderOf(resourceName(config, one))),
  ];
  const readers = [];
  for (const one of principals)
    if (await account.allows(one, reading(keySecretName(config, "okta")))) readers.push(one);
  expect(readers).toEqual([account.function(name)]);

  const inStore = (id) => ({
    action: "identitystore:DescribeUser",
    resource: `arn:aws:identitystore::999999999999:identitystore/${id}`,
  });
  const may = (request) => account.allows(account.function(name), request);
  expect(await may(inStore(DIRECTORIES.identityCenter.identityStoreId))).toBe(true);
  expect(await may(inStore("d-0000000000"))).toBe(false);
  expect(await may(reading(secretName(config, { cluster: "lisbon" })))).toBe(false);
  expect(await may(reading(secretName(config, { cluster: "lisbon", username: "ana@example.com" })))).toBe(
    false,
  );
});

test("cdk-nag's rules pass", () => {
  const app = new App({ outdir: join(folder, "nag") });
  new ElementAccessStack(app, config);
  expect(new AwsSolutionsChecks().validateScope(app).violations).toEqual([]);
});
