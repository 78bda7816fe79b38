import { randomUUID } from "node:crypto";
import { paginateListSecrets, SecretsManager } from "@aws-sdk/client-secrets-manager";
import { expect, test } from "vitest";
import { FUNCTION_ARN, outcome, smallCloud } from "./small-cloud.ts";

const DAY = 86_400_000;
const SecretId = "a/secret";
const schedule = { SecretId, RotationLambdaARN: FUNCTION_ARN, RotationRules: { AutomaticallyAfterDays: 30 } };

const ROTATOR = `async ({ Step, SecretId, ClientRequestToken: token }) => {
  const client = new (load("@aws-sdk/client-secrets-manager").SecretsManager)({ maxAttempts: 1 });
  const { VersionIdsToStages: stages } = await client.describeSecret({ SecretId });
  const value = await client.getSecretValue({ SecretId, VersionId: token }).then((it) => it.SecretString, (e) => e.name);
  console.log(JSON.stringify({ Step, token, stages: stages[token], value }));
  if (Step === "createSecret") {
    await client.putSecretValue({ SecretId, ClientRequestToken: token, SecretString: "new", VersionStages: ["AWSPENDING"] });
  }
  if (Step === "finishSecret") {
    const RemoveFromVersionId = Object.keys(stages).find((id) => stages[id].includes("AWSCURRENT"));
    await client.updateSecretVersionStage({ SecretId, VersionStage: "AWSCURRENT", MoveToVersionId: token, RemoveFromVersionId });
  }
}`;

async function start() {
  const { cloud, aws, logged } = await smallCloud(ROTATOR);
  const client = new SecretsManager(aws);
  const first = await client.createSecret({ Name: SecretId, SecretString: "old", KmsKeyId: "alias/known" });
  const read = async (VersionStage) => (await client.getSecretValue({ SecretId, VersionStage })).SecretString;
  return { cloud, client, first, read, logged };
}

test("names, tags, keys and schedules that AWS refuses are refused", async () => {
  const { client } = await start();
  const create = (request) => outcome(client.createSecret({ Name: "b", SecretString: "x", ...request }));
  const rotate = (request) => outcome(client.rotateSecret({ ...schedule, ...request }));
  expect(await create({ Name: "o'neil" })).toBe("ValidationException");
  expect(await create({ Tags: [{ Key: "owner", Value: "o'neil" }] })).toBe("ValidationException");
  expect(await create({ ClientRequestToken: "short" })).toBe("ValidationException");
  expect(await create({ KmsKeyId: "alias/unknown" })).toBe("InvalidParameterException");
  expect(await create({ Name: SecretId })).toBe("ResourceExistsException");
  expect(await rotate({ RotationRules: { ScheduleExpression: "rate(3 hours)" } })).toBe(
    "ValidationException",
  );
  expect(await rotate({ RotationLambdaARN: `${FUNCTION_ARN}2` })).toBe("AccessDeniedException");
  expect(await rotate({ RotationLambdaARN: undefined })).toBe("InvalidRequestException");
});

test("a known token is ignored with the same value, and refused with another", async () => {
  const { client, first, read } = await start();
  const again = { ClientRequestToken: first.VersionId, SecretString: "old" };
  expect((await client.createSecret({ Name: SecretId, ...again })).ARN).toBe(first.ARN);
  await client.putSecretValue({ SecretId: first.ARN, SecretString: "newer" });
  await client.putSecretValue({ SecretId, ...again });
  expect([await read(), await read("AWSPREVIOUS")]).toEqual(["newer", "old"]);
  const changed = client.putSecretValue({ SecretId, ...again, SecretString: "other" });
  expect(await outcome(changed)).toBe("ResourceExistsException");
});

test("a label moves only from the version that has it, and AWSCURRENT cannot be dropped", async () => {
  const { client, first, read } = await start();
  const { VersionId } = await client.putSecretValue({
    SecretId,
    SecretString: "new",
    VersionStages: ["AWSPENDING"],
  });
  const move = (request) =>
    outcome(client.updateSecretVersionStage({ SecretId, VersionStage: "AWSCURRENT", ...request }));
  expect(await move({ MoveToVersionId: VersionId })).toBe("InvalidParameterException");
  expect(await move({ MoveToVersionId: VersionId, RemoveFromVersionId: randomUUID() })).toBe(
    "InvalidParameterException",
  );
  expect(await move({ RemoveFromVersionId: first.VersionId })).toBe("InvalidParameterException");
  expect(await move({ MoveToVersionId: VersionId, RemoveFromVersionId: first.VersionId })).toBe("ok");
  expect([await read(), await read("AWSPREVIOUS")]).toEqual(["new", "old"]);
});

test("a deleted secret can be neither read nor created until it is restored or its window ends", async () => {
  const { cloud, client, first, read } = await start();
  const create = () => client.createSecret({ Name: SecretId, SecretString: "again" });
  await client.deleteSecret({ SecretId });
  expect([await outcome(read()), await outcome(create())]).toEqual(Array(2).fill("InvalidRequestException"));
  expect((await client.listSecrets({})).SecretList).toEqual([]);
  expect(
    (await client.listSecrets({ IncludePlannedDeletion: true })).SecretList[0].DeletedDate,
  ).toBeInstanceOf(Date);
  await client.restoreSecret({ SecretId });
  expect(await read()).toBe("old");
  await client.deleteSecret({ SecretId, RecoveryWindowInDays: 7 });
  cloud.secrets.now = () => Date.now() + 7 * DAY;
  await create();
  expect(await outcome(client.describeSecret({ SecretId: first.ARN }))).toBe("ResourceNotFoundException");
});

test("a secret holds 100 versions, and drops unlabelled ones only after a day", async () => {
  const { cloud, client } = await start();
  const put = () => outcome(client.putSecretValue({ SecretId, SecretString: "x" }));
  for (let count = 1; count < 100; count++) expect(await put()).toBe("ok");
  expect(await put()).toBe("LimitExceededException");
  expect((await client.listSecretVersionIds({ SecretId })).Versions).toHaveLength(2);
  cloud.secrets.now = () => Date.now() + 2 * DAY;
  expect(await put()).toBe("ok");
});

test("a filtered list comes in pages, and misses nothing when secrets are deleted between them", async () => {
  const { client } = await start();
  const names = Array.from({ length: 25 }, (_, index) => `b/${index}`);
  for (const Name of names) await client.createSecret({ Name, SecretString: "x" });
  const pages = [];
  for await (const { SecretList } of paginateListSecrets(
    { client },
    { Filters: [{ Key: "name", Values: ["b/"] }] },
  )) {
    pages.push(SecretList.map(({ Name }) => Name));
    expect(Object.values(SecretList[0].SecretVersionsToStages)).toEqual([["AWSCURRENT"]]);
    await client.deleteSecret({ SecretId: SecretList[0].Name });
  }
  expect(pages).toEqual([names.slice(0, 10), names.slice(10, 20), names.slice(20)]);
});

test("tags are merged and removed by key", async () => {
  const { client } = await start();
  await client.tagResource({
    SecretId,
    Tags: [
      { Key: "a", Value: "1" },
      { Key: "b", Value: "1" },
    ],
  });
  await client.tagResource({ SecretId, Tags: [{ Key: "a", Value: "josé@example.com" }] });
  await client.untagResource({ SecretId, TagKeys: ["b"] });
  expect((await client.describeSecret({ SecretId })).Tags).toEqual([{ Key: "a", Value: "josé@example.com" }]);
});

test("a rotation runs four steps, and begins with a pending version that has no value", async () => {
  const { cloud, client, read, logged } = await start();
  const { VersionId: token } = await client.rotateSecret(schedule);
  await cloud.idle();
  expect(logged().map(({ Step }) => Step)).toEqual([
    "createSecret",
    "setSecret",
    "testSecret",
    "finishSecret",
  ]);
  expect(logged()[0]).toMatchObject({ token, stages: ["AWSPENDING"], value: "ResourceNotFoundException" });
  expect(await read()).toBe("new");
  const described = await client.describeSecret({ SecretId });
  expect(described.VersionIdsToStages[token].sort()).toEqual(["AWSCURRENT", "AWSPENDING"]);
  expect(Math.round((described.NextRotationDate - described.LastRotatedDate) / DAY)).toBe(30);
});

test("a failed rotation is tried again under its token, blocks the next, and resumes on schedule", async () => {
  const { cloud, client, read, logged } = await start();
  const heal = cloud.hooks.add(({ action }) => (action === "PutSecretValue" ? "fail" : undefined));
  const { VersionId } = await client.rotateSecret(schedule);
  await cloud.idle();
  expect(logged().map(({ token }) => token)).toEqual([VersionId, VersionId, VersionId]);
  expect(await outcome(client.rotateSecret({ SecretId }))).toBe("InvalidRequestException");
  heal();
  await cloud.fireSchedules();
  expect([await read(), logged().at(-1).token]).toEqual(["new", VersionId]);
});

test("setting only the schedule runs testSecret on a version that is then removed", async () => {
  const { cloud, client, first, logged } = await start();
  await client.rotateSecret({ ...schedule, RotateImmediately: false });
  await cloud.idle();
  expect(logged()).toMatchObject([{ Step: "testSecret", stages: ["AWSPENDING"] }]);
  const described = await client.describeSecret({ SecretId });
  expect(described.VersionIdsToStages).toEqual({ [first.VersionId]: ["AWSCURRENT"] });
  expect([described.RotationEnabled, described.LastRotatedDate]).toEqual([true, undefined]);
});

test("cancelling stops a rotation between its steps, and turns the schedule off", async () => {
  const { cloud, client, read, logged } = await start();
  cloud.hooks.add(async ({ action }) => {
    if (action === "PutSecretValue") await client.cancelRotateSecret({ SecretId });
  });
  await client.rotateSecret(schedule);
  await cloud.idle();
  await cloud.fireSchedules();
  expect([logged().length, await read(), await read("AWSPENDING")]).toEqual([1, "old", "new"]);
});
