import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { arn } from "#core/environment/names";
import { Cloud } from "#sandbox/cloud";

const config = { name: "test", aws: { account: "111111111111", region: "eu-west-1" } };
export const FUNCTION_ARN = arn(config, "lambda", "function:test-probe");

/** The stand-ins, with `handler` as their one function. It can `load` this project's packages. */
export async function smallCloud(handler = "async () => {}", { timeoutSeconds = 60, ...wiring } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "small-cloud-"));
  const from = JSON.stringify(createRequire(import.meta.url).resolve("element-access/package.json"));
  const source = `const load = require("node:module").createRequire(${from}); exports.handler = ${handler}`;
  writeFileSync(join(directory, "index.js"), source);
  const logs = [];
  const cloud = await Cloud.start(config, (line) => logs.push(line), 5);
  onTestFinished(async () => {
    await cloud.stop();
    rmSync(directory, { recursive: true });
  });
  const probe = { name: "test-probe", shortName: "probe", arn: FUNCTION_ARN, handler: "index.handler" };
  await cloud.deploy({
    functions: [{ ...probe, directory, timeoutSeconds, memoryMb: 256, environment: { OWN: "yes" } }],
    queues: [
      { name: "in", attributes: {}, deadLetters: { queue: "dead", maxReceiveCount: 3 } },
      { name: "dead", attributes: {} },
      { name: "ordered.fifo", attributes: { FifoQueue: "true" } },
    ],
    keys: ["alias/known"],
    tables: [],
    buckets: [],
    mappings: [],
    schedules: [],
    ...wiring,
  });
  const logged = () => logs.filter((line) => !line.startsWith("sandbox:")).map((line) => JSON.parse(line));
  return { cloud, aws: { ...cloud.aws, maxAttempts: 1 }, logged };
}

/** The name of the error that a call ends in, or "ok". */
export const outcome = (call) =>
  call.then(
    () => "ok",
    (error) => error.name,
  );
