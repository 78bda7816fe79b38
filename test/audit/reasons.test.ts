import { expect, test } from "vitest";
import { admin, joiner } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const caller = expect.stringMatching(/^arn:aws:sts::\d{12}:assumed-role\/sandbox\/OPERATOR$/);
const trail = async (...args) => (await stack.cli(["audit", ...args, "--json"])).json;

test("a command's reason and the caller's identity are in its entry, and in those of its effects", async () => {
  const ana = admin();
  await stack.send(joiner(ana));
  expect((await stack.cli(["rotate", ana.email, "--reason", "SEC-1"])).code).toBe(0);
  expect((await stack.cli(["revoke", ana.email, "--reason", " SEC-2 "])).code).toBe(0);
  expect((await trail(ana.email)).slice(1)).toMatchObject([
    { action: "rotated", cause: { reason: "SEC-1", caller } },
    { action: "revoked", cause: { reason: "SEC-2", caller } },
    { action: "removed", cause: { reason: "SEC-2", caller } },
  ]);
  expect((await stack.cli(["audit", ana.email])).stdout).toContain("(reason: SEC-2)");
});

test("a command that bypasses the operator function is audited if it has a reason, and else calls no function", async () => {
  const file = stack.file("joiner.json", JSON.stringify(joiner(admin())));
  await stack.cli(["send", file]);
  expect(stack.calls.filter(({ service }) => service === "lambda" || service === "sts")).toEqual([]);
  await stack.cli(["send", file, "--reason", "HR-7"]);
  await stack.cli(["banner", "set", stack.file("notice.txt", "Authorized use only."), "--reason", "AC-8"]);
  expect((await trail()).filter(({ action }) => action === "command")).toMatchObject([
    { why: "queue 1 message from joiner.json", cause: { type: "send", reason: "HR-7", caller } },
    { why: "set the banner of every cluster", cause: { type: "banner set", reason: "AC-8", caller } },
  ]);
});

test("cluster check takes a reason from someone who also has the operator policy", async () => {
  await stack.cli(["cluster", "check", "lisbon", "--reason", "CHG-3"]);
  expect((await trail()).at(-1).cause).toMatchObject({ type: "cluster check", reason: "CHG-3" });
  expect(await stack.permissions.denied()).toEqual([
    expect.stringMatching(/^enrol may not lambda:InvokeFunction .*-operator$/),
  ]);
});

test("a revoke goes ahead while STS is down, and says what the trail lacks", async () => {
  const ana = admin();
  await stack.send(joiner(ana));
  stack.intercept(({ service }) => (service === "sts" ? "fail" : undefined));
  const { code, stderr } = await stack.cli(["revoke", ana.email]);
  expect([code, stack.access(ana)]).toEqual([0, undefined]);
  expect(stderr).toContain("will not have your AWS identity");
});

test.each([" ", "TEXT", "x".repeat(1001)])(
  "a reason that says nothing or too much is a wrong call",
  async (reason) => {
    expect((await stack.cli(["approve", "--reason", reason])).code).toBe(2);
  },
);
