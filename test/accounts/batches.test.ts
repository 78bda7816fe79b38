// The accounts of a batch share their calls to the table, and none pays for another's trouble.
import { expect, test } from "vitest";
import { readAudit } from "#lib/stores/audit";
import { readLedger } from "#lib/stores/ledger";
import { admin, joiner, leaver } from "../support/events.ts";
import { eventually, fault, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const team = (count) => Array.from({ length: count }, () => admin());
const tell = (type, people, day) => people.map((person) => type(person, day));
const inLedger = async (people) =>
  (await readLedger(stack.stores.table)).filter(({ username }) =>
    people.some(({ email }) => email === username),
  );
const removalsOf = async (people) =>
  (await readAudit(stack.stores.table)).filter(
    ({ action, login }) => action === "removed" && people.some(({ email }) => email === login),
  );

test("ten joiners and ten leavers each cost fewer than seven calls to the table", async () => {
  const people = team(10);
  const callsFor = async (events) => {
    const from = stack.calls.length;
    await stack.send(events);
    return stack.calls.slice(from).filter(({ service }) => service === "dynamodb").length;
  };
  expect(await callsFor(tell(joiner, people, 2))).toBeLessThan(70);
  expect(await inLedger(people)).toHaveLength(10);
  expect(await callsFor(tell(leaver, people, 9))).toBeLessThan(70);
  expect([await inLedger(people), (await removalsOf(people)).length]).toEqual([[], 10]);
});

test("a removal that hangs keeps no other leaver's secret or audit entry waiting", async () => {
  const [slow, ...others] = team(4);
  await stack.send(tell(joiner, [slow, ...others], 2));
  await stack.deploy(({ clusters }) => Object.assign(clusters.lisbon, { timeoutSeconds: 10 }));
  const id = stack.lisbon.admin(slow.email).clusterAdminID;
  const held = hold(({ action, input }) => action === "RemoveClusterAdmin" && input.clusterAdminID === id);
  stack.intercept(held.hook);
  await stack.post(tell(leaver, [slow, ...others], 9));
  await held.reached;
  await eventually(() => inLedger(others)).toEqual([]);
  expect([(await removalsOf(others)).length, others.filter((one) => stack.password(one))]).toEqual([3, []]);
  expect(stack.access(slow)).toBeDefined();
  held.release();
  await stack.idle();
  expect(await inLedger([slow])).toEqual([]);
});

test.each(["fail", "crash-before", "crash-after", "lose-reply", "in-part"])(
  "a shared write that meets the fault %s loses no leaver's record",
  async (verdict) => {
    const people = team(4);
    await stack.send(tell(joiner, people, 2));
    const isShared = ({ action }) => action === "BatchWriteItem";
    const from = stack.calls.length;
    stack.intercept(fault(isShared, verdict, verdict === "fail" ? Infinity : 1));
    await stack.send(tell(leaver, people, 9));
    expect(stack.calls.slice(from).some(isShared)).toBe(true);
    expect([await inLedger(people), people.filter((one) => stack.password(one))]).toEqual([[], []]);
    expect(new Set((await removalsOf(people)).map(({ login }) => login)).size).toBe(4);
  },
);

test("reads that are made together share a call, and a key that DynamoDB refuses fails only its own", async () => {
  const { table } = stack.stores;
  const [a, b] = ["a", "b"].map((sk) => ({ pk: "test", sk }));
  await Promise.all([table.putBatched(a, 1), table.putBatched(b, 2)]);
  const dataAt = async (key) => (await table.getMany([key])).map(({ data }) => data);
  expect(await Promise.all([a, b].map(dataAt))).toEqual([[1], [2]]);
  expect(stack.calls.map(({ action }) => action)).toEqual(["BatchWriteItem", "BatchGetItem"]);
  expect(await Promise.allSettled([{ pk: "test", sk: "" }, b].map(dataAt))).toMatchObject([
    { reason: { name: "ValidationException" } },
    { value: [2] },
  ]);
});

test("what a busy table leaves unprocessed is still written and read", async () => {
  const { table } = stack.stores;
  const keys = ["c", "d", "e"].map((sk) => ({ pk: "test", sk }));
  stack.intercept(() => "in-part");
  await Promise.all(keys.map((key) => table.putBatched(key, key.sk)));
  expect((await table.getMany(keys)).map(({ data }) => data).sort()).toEqual(["c", "d", "e"]);
  expect(stack.calls.filter(({ action }) => action === "BatchGetItem")).toHaveLength(3);
});
