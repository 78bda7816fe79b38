import { expect, onTestFinished, test } from "vitest";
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
