import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, test } from "vitest";
import { outcome, smallCloud } from "./small-cloud.ts";

const text = (StringValue) => ({ DataType: "String", StringValue });

async function queue(QueueName) {
  const { cloud, aws } = await smallCloud();
  const sqs = new SQS(aws);
  return { cloud, sqs, QueueUrl: (await sqs.getQueueUrl({ QueueName })).QueueUrl };
}

test("a queue's URL is at the gateway, and an unknown queue has none", async () => {
  const { cloud, sqs, QueueUrl } = await queue("in");
  expect(QueueUrl).toBe(`${cloud.aws.endpoint}/111111111111/in`);
  expect(await outcome(sqs.getQueueUrl({ QueueName: "other" }))).toBe("QueueDoesNotExist");
});

test.each([
  ["a group id with a space", { MessageGroupId: "a b" }],
  ["a group id beyond ASCII", { MessageGroupId: "josé" }],
  ["a deduplication id of 129 characters", { MessageDeduplicationId: "x".repeat(129) }],
  [
    "11 attributes",
    { MessageAttributes: Object.fromEntries([..."abcdefghijk"].map((key) => [key, text("x")])) },
  ],
  ["an empty attribute", { MessageAttributes: { reason: text("") } }],
  ["a control character in an attribute", { MessageAttributes: { reason: text("\u0001") } }],
  ["a reserved attribute name", { MessageAttributes: { "AWS.x": text("x") } }],
  ["half a surrogate pair", { MessageBody: "\ud83d" }],
  ["an empty body", { MessageBody: "" }],
])("%s is refused, alone and as one entry of a batch", async (_, fault) => {
  const { cloud, sqs, QueueUrl } = await queue("ordered.fifo");
  const good = { MessageBody: "x", MessageGroupId: "g", MessageDeduplicationId: "d" };
  const refusal = await outcome(sqs.sendMessage({ QueueUrl, ...good, ...fault }));
  const Entries = [
    { Id: "bad", ...good, ...fault },
    { Id: "good", ...good },
  ];
  const { Failed } = await sqs.sendMessageBatch({ QueueUrl, Entries });
  expect(Failed).toMatchObject([{ Id: "bad", Code: refusal, SenderFault: true }]);
  expect(await cloud.queues.depth("ordered.fifo")).toBe(1);
});

test("characters beyond U+FFFF arrive intact, and count toward the size limit", async () => {
  const { sqs, QueueUrl } = await queue("in");
  await sqs.sendMessage({ QueueUrl, MessageBody: "𠮷田", MessageAttributes: { a: text("b") } });
  await sqs.sendMessageBatch({ QueueUrl, Entries: [{ Id: "a", MessageBody: "😀" }] });
  const { Messages } = await sqs.receiveMessage({ QueueUrl, MaxNumberOfMessages: 10 });
  expect(Messages.map(({ Body }) => Body)).toEqual(["𠮷田", "😀"]);
  expect(Messages[0].MessageAttributes).toBeUndefined();
  const tooLarge = sqs.sendMessage({ QueueUrl, MessageBody: "😀".repeat(262_145) });
  expect(await outcome(tooLarge)).toBe("InvalidParameterValue");
});

test.each([
  ["throttle", "RequestThrottled", 0],
  ["fail", "InternalFailure", 0],
  ["lose-reply", "TimeoutError", 1],
])("the verdict %s gives the caller %s, and leaves %i messages", async (verdict, error, depth) => {
  const { cloud, sqs, QueueUrl } = await queue("in");
  const calls = [];
  cloud.hooks.add((call) => calls.push(call) && verdict);
  expect(await outcome(sqs.sendMessage({ QueueUrl, MessageBody: "x" }))).toBe(error);
  expect(await cloud.queues.depth("in")).toBe(depth);
  expect(calls).toEqual([
    {
      caller: "client",
      accessKeyId: "SANDBOXCLIENT",
      service: "sqs",
      action: "SendMessage",
      input: { QueueUrl, MessageBody: "x" },
    },
  ]);
});

test("the table honours a condition", async () => {
  const table = {
    TableName: "people",
    BillingMode: "PAY_PER_REQUEST",
    KeySchema: [{ AttributeName: "pk", KeyType: "HASH" }],
    AttributeDefinitions: [{ AttributeName: "pk", AttributeType: "S" }],
  };
  const client = new DynamoDB((await smallCloud(undefined, { tables: [table] })).aws);
  const item = {
    TableName: "people",
    Item: { pk: { S: "é" } },
    ConditionExpression: "attribute_not_exists(pk)",
  };
  expect(await outcome(client.putItem(item))).toBe("ok");
  expect(await outcome(client.putItem(item))).toBe("ConditionalCheckFailedException");
});

async function bucket() {
  const notifications = [
    { event: "s3:ObjectCreated:*", prefix: "watched", suffix: "", functionName: "test-probe" },
  ];
  const handler = "async ({ Records }) => console.log(JSON.stringify(Records[0].s3.object.key))";
  const { cloud, aws, logged } = await smallCloud(handler, { buckets: [{ name: "files", notifications }] });
  const s3 = new S3(aws);
  const put = (Key, request) => s3.putObject({ Bucket: "files", Key, Body: "one", ...request });
  return { cloud, s3, put, logged };
}

test("of two conditional writes of one object, only one succeeds", async () => {
  const { s3, put } = await bucket();
  const race = async (request) =>
    (await Promise.all([put("a", request), put("a", request)].map(outcome))).sort();
  expect(await outcome(put("a", { IfMatch: '"x"' }))).toBe("NoSuchKey");
  expect(await race({ IfNoneMatch: "*" })).toEqual(["PreconditionFailed", "ok"]);
  const { ETag } = await s3.headObject({ Bucket: "files", Key: "a" });
  expect(await race({ IfMatch: ETag, Body: "" })).toEqual(["PreconditionFailed", "ok"]);
  expect(await (await s3.getObject({ Bucket: "files", Key: "a" })).Body.transformToString()).toBe("");
});

test("a bucket notifies its function of the writes that match, and of no others", async () => {
  const { cloud, s3, put, logged } = await bucket();
  await put("other");
  await put("watched file");
  await outcome(put("watched file", { IfNoneMatch: "*" }));
  await s3.deleteObject({ Bucket: "files", Key: "watched file" });
  await cloud.idle();
  expect(logged()).toEqual(["watched+file"]);
});
