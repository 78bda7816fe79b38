import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, onTestFinished, test, vi } from "vitest";

test("another process can drive the sandbox from its JSON line, and stop it while a cluster hangs", async () => {
  const child = spawn(process.execPath, ["dist/cli/main.js", "sandbox", "--json"], {
    env: { ...process.env, ELEMENT_ACCESS_CONFIG: "" },
    stdio: ["ignore", "pipe", "ignore"],
  });
  onTestFinished(() => void child.kill());
  const [line] = await once(createInterface(child.stdout), "line");
  const { env, eventsQueueUrl, controlUrl } = JSON.parse(line);
  const sqs = new SQS({
    region: env.AWS_REGION,
    endpoint: env.AWS_ENDPOINT_URL_SQS,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY },
  });
  const join = (id) => {
    const person = { id, email: `${id}@example.com`, groups: ["storage-admins"] };
    const event = { type: "joiner", id, time: "2026-03-02T09:00:00Z", source: "hr", person };
    return sqs.sendMessage({ QueueUrl: eventsQueueUrl, MessageBody: JSON.stringify(event) });
  };
  const calls = async () => (await (await fetch(`${controlUrl}/stats`)).json()).clusters.lisbon;

  const atStart = await calls();
  await join("ana");
  await fetch(`${controlUrl}/idle`);
  const afterJoiner = await calls();
  expect(afterJoiner.AddClusterAdmin - atStart.AddClusterAdmin).toBe(1);

  await fetch(`${controlUrl}/clusters/lisbon/fault`, { method: "PUT", body: '{"mode": "hang"}' });
  await join("bo");
  await vi.waitUntil(async () => (await calls()).ListClusterAdmins > afterJoiner.ListClusterAdmins, 60_000);
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(existsSync(env.ELEMENT_ACCESS_CONFIG)).toBe(false);
});
