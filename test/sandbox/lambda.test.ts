import { Lambda } from "@aws-sdk/client-lambda";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, onTestFinished, test, vi } from "vitest";
import { Simulator } from "#sandbox/element/simulator";
import { interceptCluster } from "#sandbox/interception";
import { outcome, smallCloud } from "./small-cloud.ts";

async function invoker(handler, options) {
  const { cloud, aws } = await smallCloud(handler, options);
  const invoke = async (event = {}) => {
    const reply = await new Lambda(aws).invoke({
      FunctionName: "test-probe",
      Payload: JSON.stringify(event),
    });
    return { error: reply.FunctionError, result: JSON.parse(reply.Payload.transformToString()) };
  };
  return { cloud, invoke };
}

test("a function stays warm, and sees its own variables but none of the host's", async () => {
  vi.stubEnv("AWS_PROFILE", "production");
  onTestFinished(() => void vi.unstubAllEnvs());
  const { invoke } = await invoker(
    "async () => ({ calls: (globalThis.n = (globalThis.n ?? 0) + 1), ...process.env })",
  );
  await invoke();
  const { result } = await invoke();
  expect([result.calls, result.OWN, result.AWS_PROFILE]).toEqual([2, "yes", undefined]);
});

test("an error, an exit and a payload over 6 MB are reported as Lambda reports them", async () => {
  const { invoke } = await invoker(`async ({ act }) => {
    if (act === "throw") throw new RangeError("no");
    if (act === "exit") process.exit(1);
    return "x".repeat(6 * 1024 * 1024);
  }`);
  const failed = (errorType) => ({ error: "Unhandled", result: { errorType } });
  expect(await invoke({ act: "throw" })).toMatchObject(failed("RangeError"));
  expect(await invoke({ act: "exit" })).toMatchObject(failed("Runtime.ExitError"));
  expect(await invoke()).toMatchObject(failed("Function.ResponseSizeTooLarge"));
  expect(await outcome(invoke("x".repeat(6 * 1024 * 1024)))).toBe("RequestTooLargeException");
});

test("a function that overruns its timeout is killed", async () => {
  const { cloud, invoke } = await invoker("async () => { for (;;); }", { timeoutSeconds: 0.2 });
  expect((await invoke()).result.errorType).toBe("Sandbox.Timedout");
  expect(cloud.functions.workers()).toEqual([]);
});

test("stopping ends a function that would run for minutes", async () => {
  const { cloud } = await smallCloud("() => new Promise(() => {})", { timeoutSeconds: 900 });
  const running = cloud.functions.invoke("probe", {});
  await cloud.stop();
  expect((await running).failed).toBe(true);
  await expect(cloud.idle()).rejects.toThrow("stopped");
});

const CRASHES = [
  ["crash-before", 0],
  ["crash-after", 1],
];

test.each(CRASHES)("%s a call to AWS kills its function, and leaves %i messages", async (verdict, depth) => {
  const { cloud, invoke } = await invoker(
    `() => new (load("@aws-sdk/client-sqs").SQS)().sendMessage({ QueueUrl: process.env.AWS_ENDPOINT_URL + "/1/in", MessageBody: "x" })`,
  );
  cloud.hooks.add(({ caller }) => (caller === "probe" ? verdict : undefined));
  expect((await invoke()).result.errorType).toBe("Runtime.ExitError");
  expect(await cloud.queues.depth("in")).toBe(depth);
});

test.each(CRASHES)(
  "%s a call to a cluster kills its function, and adds %i admins",
  async (verdict, added) => {
    const { cloud, invoke } =
      await invoker(`({ url, ca, login }) => load("undici").request(url + "/json-rpc/12.0", {
    dispatcher: new (load("undici").Agent)({ connect: { ca } }),
    method: "POST",
    headers: { authorization: "Basic " + btoa(login) },
    body: JSON.stringify({ method: "AddClusterAdmin", params: { username: "a", password: "b", access: [], acceptEula: true } }),
  })`);
    const cluster = await Simulator.start();
    onTestFinished(() => cluster.stop());
    interceptCluster("lisbon", cluster, cloud.functions, cloud.hooks);
    cloud.hooks.add((call) => (call.caller === "probe" && call.cluster === "lisbon" ? verdict : undefined));
    const { result } = await invoke({
      url: cluster.url,
      ca: cluster.certificate,
      login: `admin:${cluster.primary.password}`,
    });
    expect(result.errorType).toBe("Runtime.ExitError");
    expect(cluster.admins()).toHaveLength(1 + added);
  },
);

async function consumer(report) {
  const mapping = {
    queue: "in",
    queueArn: "arn:aws:sqs:eu-west-1:111111111111:in",
    functionName: "test-probe",
  };
  const { cloud, aws, logged } = await smallCloud(
    `async ({ Records }) => {
      console.log(JSON.stringify(Records.map(({ body }) => body.slice(0, 9))));
      await new (load("@aws-sdk/client-sqs").SQS)().listQueues({});
      return { batchItemFailures: ${report} };
    }`,
    { mappings: [{ ...mapping, batchSize: 10, concurrency: 2, partialFailures: true }] },
  );
  const sqs = new SQS(aws);
  const send = (bodies, extra) =>
    sqs.sendMessageBatch({
      QueueUrl: cloud.queues.url("in"),
      Entries: bodies.map((MessageBody, index) => ({ Id: `${index}`, MessageBody, ...extra })),
    });
  const hold = () => {
    let release: () => void;
    const gate = new Promise((resolve) => {
      release = resolve;
    });
    cloud.hooks.add(({ caller }) => (caller === "probe" ? gate : undefined));
    return release;
  };
  return { cloud, send, hold, batches: logged };
}

test("only a failed message returns, until it is a dead letter", async () => {
  const { cloud, send, batches } = await consumer(
    'Records.filter(({ body }) => body === "bad").map(({ messageId }) => ({ itemIdentifier: messageId }))',
  );
  await send(["good", "bad"]);
  await cloud.idle();
  expect(batches()).toEqual([["good", "bad"], ["bad"], ["bad"]]);
  expect(await cloud.queues.depth("dead")).toBe(1);
});

test("a report that names an unknown message fails the whole batch", async () => {
  const { cloud, send } = await consumer('[{ itemIdentifier: "unknown" }]');
  await send(["a", "b"]);
  await cloud.idle();
  expect(await cloud.queues.depth("dead")).toBe(2);
});

test("a backlog fills batches within the mapping's concurrency, and idle waits for all of it", async () => {
  const { cloud, send, hold, batches } = await consumer("[]");
  const release = hold();
  for (let count = 0; count < 22; count++) await send([`${count}`]);
  const idle = cloud.idle().then(batches);
  await vi.waitUntil(() => batches().length === 2, 60_000);
  release();
  const all = await idle;
  expect(all.map((batch) => batch.length)).toEqual([1, 1, 10, 10]);
  expect(cloud.functions.workers()).toHaveLength(2);
});

test("large messages are split so that no event passes 6 MB", async () => {
  const { cloud, send, hold, batches } = await consumer("[]");
  const release = hold();
  for (let count = 0; count < 10; count++) await send(["x".repeat(1_000_000)]);
  release();
  await cloud.idle();
  expect(
    batches()
      .map((batch) => batch.length)
      .sort(),
  ).toEqual([1, 1, 2, 6]);
});

test("idle waits for a delayed message", async () => {
  const { cloud, send, batches } = await consumer("[]");
  await send(["late"], { DelaySeconds: 1 });
  await cloud.idle();
  expect(batches()).toEqual([["late"]]);
});
