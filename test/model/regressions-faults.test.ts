import { expect, test } from "vitest";
import { writeWork } from "#core/access/work";
import { withLease } from "#lib/stores/lease";
import { admin, joiner, mover, somebody, viewer } from "../support/events.ts";
import { fault, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();

test("one sweep finds a joiner who came while a policy that was then rolled back gave them nothing", async () => {
  await stack.sweep();
  await stack.deploy((config) => {
    config.roles.admin.when = [{ group: "storage-admnis" }];
  });
  const ana = admin();
  await stack.send(joiner(ana, 2));
  await stack.sandbox.deploy();
  await stack.sweep();
  expect(stack.access(ana)).toEqual(["administrator"]);
});

/** Leaves an account whose change of access was noted in the ledger, and then failed for good. */
async function halfChange(person) {
  const heal = stack.intercept(({ caller, action }) =>
    caller === "provision" && action === "ModifyClusterAdmin" ? "fail" : undefined,
  );
  await stack.send(mover({ ...person, groups: ["storage-admins", "storage-viewers"] }, 3));
  heal();
}

test("one sweep settles a stuck rotation of an account whose access is half changed", async () => {
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  await halfChange(ana);
  const heal = stack.intercept(({ action }) => (action === "GetAPI" ? "fail" : undefined));
  await stack.sandbox.invoke("operator", { command: "rotate", cluster: "lisbon", username: ana.email });
  await stack.idle();
  heal();
  expect(stack.logsIn(ana)).toBe(false);
  await stack.sweep();
  expect(stack.logsIn(ana)).toBe(true);
});

test("a missing secret is replaced in the same pass that finishes a change of access", async () => {
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  await halfChange(ana);
  stack.sandbox.secrets.call("DeleteSecret", { SecretId: stack.secretId(ana) });
  const cause = { type: "sweep", at: Date.now(), receivedAt: Date.now() };
  const order = { kind: "check-secret" };
  await stack.stores.queues.sendWork([{ cluster: "lisbon", username: ana.email, cause, order }]);
  await stack.idle();
  expect(stack.access(ana)).toContain("administrator");
  expect(stack.logsIn(ana)).toBe(true);
});

test("a lease that is given back twice, after a lost reply, stays with its next holder", async () => {
  const { table } = stack.stores;
  const secret = stack.secretId(somebody());
  let releases = 0;
  const retry = hold(({ action }) => action === "DeleteItem" && ++releases === 2);
  stack.intercept(fault(({ action }) => action === "DeleteItem", "lose-reply"));
  stack.intercept(retry.hook);
  const first = withLease(table, secret, "first", async () => undefined);
  await retry.reached;
  const lease = await withLease(table, secret, "second", async () => {
    retry.release();
    await first;
    return table.get({ pk: `lease#${secret}`, sk: "-" });
  });
  expect(lease?.data.holder).toBe("second");
});

test("a cluster that is down costs one read of the table for a batch, and none for each account", async () => {
  const cause = { type: "sweep", at: Date.now(), receivedAt: Date.now() };
  const Records = Array.from({ length: 10 }, (_, n) => ({
    messageId: `${n}`,
    body: writeWork({ cluster: "lisbon", username: `waiting${n}@example.com`, cause }),
  }));
  await stack.lisbon.setFault("down");
  expect((await stack.sandbox.invoke("provision", { Records })).batchItemFailures).toHaveLength(10);
  // Reads that provision did not wait for have arrived by the end of a sweep.
  await stack.sweep();
  expect(stack.calls.filter(({ input }) => JSON.stringify(input).includes("name#waiting0"))).toHaveLength(1);
});
