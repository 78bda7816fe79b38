import { expect, test } from "vitest";
import { digest } from "#core/environment/names";
import { admin, joiner, leaver, viewer } from "../support/events.ts";
import { eventually, fault, gate, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const some = (count, make) => Array.from({ length: count }, () => make());
const waiting = async (queue) => (await stack.stores.queues.describe(queue)).messages;
const byProvision = (action) =>
  stack.calls.filter((call) => call.caller === "provision" && call.action === action);
const looksAtLine = () => byProvision("GetItem").filter(({ input }) => input.Key.pk.S.startsWith("line#"));

test("a leaver overtakes joiners that are still waiting", async () => {
  const [ana, joiners] = [admin(), some(30, admin)];
  await stack.send(joiner(ana, 2));
  const held = gate();
  stack.intercept(({ action }) => (action === "CreateSecret" ? held.promise : undefined));
  await stack.post(joiners.map((person) => joiner(person, 2)));
  await eventually(() => waiting("work.fifo")).toBe(30);
  await stack.post(leaver(ana, 9));
  await eventually(() => stack.access(ana)).toBeUndefined();
  expect(joiners.filter((person) => stack.access(person))).toEqual([]);
  held.resolve();
  await stack.idle();
  expect(joiners.filter((person) => !stack.logsIn(person))).toEqual([]);
});

test.each(["ListClusterAdmins", "CreateSecret", "AddClusterAdmin"])(
  "a removal that overtakes a creation at %s leaves no account and no secret",
  async (step) => {
    const ana = admin();
    const creation = hold(({ caller, action }) => caller === "provision" && action === step);
    stack.intercept(creation.hook);
    await stack.post(joiner(ana, 2));
    await creation.reached;
    await stack.post(leaver(ana, 9));
    await eventually(() => looksAtLine().length).toBeGreaterThan(0);
    creation.release();
    await stack.idle();
    expect([stack.access(ana), stack.password(ana)]).toEqual([undefined, undefined]);
  },
);

test("a creation that crashed does not hold up the removal", async () => {
  const ana = admin();
  const creation = hold(({ action }) => action === "AddClusterAdmin");
  stack.intercept(creation.hook);
  stack.intercept(fault(({ action }) => action === "AddClusterAdmin", "crash-after"));
  await stack.post(joiner(ana, 2));
  await creation.reached;
  await stack.post(leaver(ana, 9));
  await eventually(() => looksAtLine().length).toBeGreaterThan(0);
  creation.release();
  await stack.idle();
  expect([stack.access(ana), stack.password(ana)]).toEqual([undefined, undefined]);
  expect(stack.logs.join()).not.toContain("work put off");
});

test("a failed removal asks to come back in 5 s, and a failed creation does not", async () => {
  const ana = admin();
  const threeLists = () => fault(({ action }) => action === "ListClusterAdmins", "throttle", 3);
  const delays = () =>
    byProvision("ChangeMessageVisibilityBatch").map(({ input }) => input.Entries[0].VisibilityTimeout);
  stack.intercept(threeLists());
  await stack.send(joiner(ana, 2));
  expect(delays()).toEqual([]);
  stack.intercept(
    fault(({ action, cluster }) => action === "ListClusterAdmins" && cluster === "lisbon", "throttle", 6),
  );
  await stack.send(leaver(ana, 9));
  expect([delays(), stack.access(ana)]).toEqual([[5, 10], undefined]);
});

test("removals that wait for a cluster that hangs leave room for a live one", async () => {
  const [ana, stuck] = [admin(), some(90, viewer)];
  await stack.send(joiner(ana, 2));
  const hang = gate();
  stack.intercept(() => hang.promise, stack.porto);
  const cause = { type: "sweep", at: 0, receivedAt: 0 };
  await stack.stores.queues.sendWork(
    stuck.map(({ email }) => ({ cluster: "porto", username: email, cause, urgent: true })),
  );
  await stack.post(leaver(ana, 9));
  await eventually(() => stack.access(ana)).toBeUndefined();
  const lists = byProvision("ListClusterAdmins").filter(({ cluster }) => cluster === "porto");
  hang.resolve();
  await stack.idle();
  await stack.take("work-dlq.fifo");
  // No call to porto had to time out first.
  expect(lists.length).toBeLessThanOrEqual(2);
});

test("a cluster never has more than 8 requests at once, with both kinds of work waiting", async () => {
  const [leavers, joiners] = [some(50, admin), some(30, admin)];
  await stack.send(leavers.map((person) => joiner(person, 2)));
  stack.lisbon.latencyMs = 40;
  stack.lisbon.resetStats();
  await stack.send([
    ...leavers.map((person) => leaver(person, 9)),
    ...joiners.map((person) => joiner(person, 2)),
  ]);
  stack.lisbon.latencyMs = 0;
  expect(leavers.filter((person) => stack.access(person))).toEqual([]);
  expect(stack.lisbon.stats.peakInFlight).toBeLessThanOrEqual(8);
});

test("a removal that the first release left in the work queue, or among its dead letters, is carried out", async () => {
  const [ana, bo] = [admin(), admin()];
  await stack.send(joiner(ana, 2), joiner(bo, 2));
  await stack.lisbon.setFault("down");
  await stack.send(leaver(ana, 9), leaver(bo, 9));
  await stack.take("work-dlq.fifo");
  await stack.lisbon.setFault("none");
  const released = ({ email }) => ({
    group: `lisbon/${digest(email)}`,
    body: `{"v":1,"cluster":"lisbon","username":"${email}","cause":{"type":"leaver","source":"hr","at":1773057600000,"receivedAt":1773057600000}}`,
  });
  await stack.stores.queues.send("work.fifo", [released(ana)]);
  await stack.stores.queues.send("work-dlq.fifo", [released(bo)]);
  await stack.idle();
  expect([stack.access(ana), stack.access(bo)]).toEqual([undefined, ["administrator"]]);
  await stack.sweep();
  expect([stack.access(bo), await waiting("work-dlq.fifo")]).toEqual([undefined, 0]);
});
