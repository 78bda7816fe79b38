import { expect, onTestFinished, test } from "vitest";
import { Deployment } from "#cli/deployment/deployment";
import { eventually, gate } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({ network: { vpcId: "vpc-01", subnetIds: ["subnet-01"] } });

test("a scheduled sweep that fails waits for the next schedule, and the daily calls do no harm", async () => {
  stack.intercept(({ action }) => (action === "ListSecrets" ? "fail" : undefined));
  await stack.sandbox.fireSchedules();
  const failed = stack.logs.flatMap((line) => /^sandbox: (\w+) failed/.exec(line)?.[1] ?? []);
  expect(failed).toEqual(["sweep"]);
});

test("`rejected list` misses nothing when short polls and counts do", async () => {
  await stack.send("not an event", "nor is this");
  stack.sandbox.queues.isLagging = true;
  onTestFinished(() => {
    stack.sandbox.queues.isLagging = false;
  });
  expect((await stack.cli(["rejected", "list", "--json"])).json).toHaveLength(2);
});

test("a command runs only three functions at once, which leaves provision room in a new account", async () => {
  const deployment = new Deployment(stack.sandbox.config, stack.sandbox.aws);
  const invoked = () => stack.calls.filter(({ action }) => action === "Invoke").length;
  const held = gate();
  stack.intercept(({ action }) => (action === "Invoke" ? held.promise : undefined));
  const asked = Array.from({ length: 25 }, () => deployment.ask({ command: "config" }));
  await eventually(invoked).toBeGreaterThanOrEqual(3);
  // Any further call was sent before this one.
  await stack.stores.queues.describe("events");
  const atOnce = invoked();
  held.resolve();
  await Promise.all(asked);
  expect([atOnce, invoked()]).toEqual([3, 25]);
});
