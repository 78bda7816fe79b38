// The check that `useStack` makes after every test, shown to fail; and people's own secrets, as provision tags them.
import { randomUUID } from "node:crypto";
import { describe, expect, onTestFinished, test } from "vitest";
import { AwsAccount, policyOf, roleArn } from "../support/aws-account.ts";
import { admin, joiner } from "../support/events.ts";
import { iamRequests } from "../support/iam-requests.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({ ownSecrets: { principalTag: "email" } });

/** Until the test ends, the checker sees a template in which a part of one role or policy is renamed. */
function weaken(id, from, to) {
  const { template } = stack.sandbox;
  const [key, resource] = Object.entries(template.Resources).find(([name]) => name.includes(id));
  const weaker = JSON.parse(JSON.stringify(resource).replaceAll(from, to));
  stack.sandbox.template = { Resources: { ...template.Resources, [key]: weaker } };
  onTestFinished(() => {
    stack.sandbox.template = template;
  });
}

describe("a call is reported as denied", () => {
  test.each([
    ["an action", "intakerole", "sqs:SendMessage", "sqs:ListQueueTags", /^intake may not sqs:SendMessage/],
    [
      "a partition key",
      "provisionrole",
      '"audit"',
      '"other"',
      /^provision may not dynamodb:PutItem .*\(audit\)/,
    ],
    ["the key", "provisionrole", "kms:GenerateDataKey", "kms:Sign", /^provision may not kms:GenerateDataKey/],
    ["tagging", "provisionrole", ":TagResource", ":UntagResource", /^provision may not \w+:TagResource/],
    ["the rotation function", "provisionrole", "test-rotate", "test-x", /^provision may not lambda:Invoke/],
    ["the queue's consent", "workfifoPolicy", "test-intake", "test-x", /^intake may not sqs:SendMessage/],
    ["the key's consent", "StateKey", "kms:*", "kms:Describe*", /may not kms:/],
  ])("when a function lacks %s", async (_, id, from, to, denial) => {
    weaken(id, from, to);
    await stack.send(joiner(admin(), 1));
    const denied = await stack.permissions.denied();
    expect(denied).not.toEqual([]);
    for (const line of denied) expect(line).toMatch(denial);
  });

  test("when a command's policy lacks it, and that fails the test that made it", async () => {
    weaken("Accessoperator", "dynamodb:Query", "dynamodb:DescribeTable");
    expect((await stack.cli(["audit"])).code).toBe(0);
    await expect(stack.tidy()).rejects.toMatchObject({
      actual: [expect.stringContaining("operator may not dynamodb:Query")],
    });
  });
});

test("the enrol policy is enough to promote a stranded password, and to restore a deleted secret", async () => {
  const SecretId = stack.secretId({});
  const enrol = async () =>
    (await stack.cli(["cluster", "enrol", "lisbon", "--json"], stack.lisbon.primary.password)).json.outcome;
  await stack.stores.secrets.putPending({ cluster: "lisbon" }, randomUUID());
  const pending = stack.password({}, "lisbon", "AWSPENDING");
  stack.lisbon.edit("element-access-test", { password: pending });
  expect([await enrol(), stack.password({})]).toEqual(["recovered", pending]);
  stack.sandbox.secrets.call("DeleteSecret", { SecretId });
  expect([await enrol(), stack.logsIn({})]).toEqual(["recovered", true]);
});

describe("under the own-secrets policy", () => {
  const account = () => new AwsAccount(stack.sandbox);
  const person = (tags) => account().holderOf("element-access-test-own-secrets", tags);

  /** The actions that stand between a principal and a secret's value. */
  async function lacks(principal, owner) {
    const call = {
      service: "secretsmanager",
      action: "GetSecretValue",
      input: { SecretId: stack.secretId(owner) },
    };
    const missing = [];
    for (const request of iamRequests(account(), call, (id) => stack.sandbox.secrets.find(id)))
      if (!(await account().allows(principal, request))) missing.push(request.action);
    return missing;
  }
  const REFUSED = ["secretsmanager:GetSecretValue"];

  test("a person reads their own password, in any letter case, and no other", async () => {
    const [ana, rui] = [admin(), admin()];
    await stack.send(joiner(ana, 1), joiner(rui, 1));
    expect(await lacks(person({ email: ana.email }), ana)).toEqual([]);
    expect(await lacks(person({ email: ana.email.toUpperCase() }), ana)).toEqual([]);
    expect(await lacks(person({ email: ana.email }), rui)).toEqual(REFUSED);
    expect(await lacks(person({ email: ana.email }), { email: undefined })).toEqual([
      ...REFUSED,
      "kms:Decrypt",
    ]);
    for (const tags of [{}, { email: "" }, { email: "*" }, { mail: ana.email }])
      expect(await lacks(person(tags), ana)).toEqual(REFUSED);
  });

  test("a login that no tag can hold is not read by its nearest neighbour", async () => {
    const owner = admin({ email: "o'neil@example.com" });
    await stack.send(joiner(owner, 1));
    for (const email of ["oneil@example.com", "o-neil@example.com", "o_neil@example.com"])
      expect(await lacks(person({ email }), owner)).toEqual(REFUSED);
  });

  test("someone who may read every secret in the account still lacks the key", async () => {
    const reader = {
      arn: roleArn(stack.sandbox.config, "reader"),
      policies: [policyOf([{ Effect: "Allow", Action: "secretsmanager:*", Resource: "*" }])],
    };
    const ana = admin();
    await stack.send(joiner(ana, 1));
    expect(await lacks(reader, ana)).toEqual(["kms:Decrypt"]);
    expect(await lacks(reader, { email: undefined })).toEqual(["kms:Decrypt"]);
  });
});
