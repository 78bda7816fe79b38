import { expect, test } from "vitest";
import { mapLimited } from "#lib/general/collections";
import { admin, joiner, somebody, viewer } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();

/** Stores people as intake does, without the queue. */
const addPeople = (count) =>
  mapLimited(Array.from({ length: count }), 16, async () => {
    const { id, email } = somebody();
    const at = Date.now();
    const facts = [
      { kind: "login", login: email, at, receivedAt: at },
      { kind: "department", department: "Sales", at, receivedAt: at },
    ];
    await stack.stores.table.put({ pk: `record#hr/id/${id}`, sk: "-" }, { source: "hr", id, facts });
    await stack.stores.table.addMember({ pk: `name#${email.split("@")[0]}`, sk: "-" }, `hr/id/${id}`);
  });

async function quietSweep() {
  const from = stack.calls.length;
  expect((await stack.sweep()).queued).toBe(0);
  return stack.calls.slice(from);
}

test("a sweep with nothing to do lists each cluster once, and reads the same among 100 people as among 10,000", async () => {
  await stack.send(joiner(admin(), 2), joiner(viewer(), 2));
  await addPeople(100);
  await stack.sweep();
  const few = await quietSweep();
  await addPeople(9900);
  const many = await quietSweep();

  const dialled = many.filter(({ cluster }) => cluster).map(({ cluster, action }) => `${cluster} ${action}`);
  expect(dialled.sort()).toEqual(["lisbon ListClusterAdmins", "porto ListClusterAdmins"]);
  const reads = (calls) =>
    calls
      .filter(({ service, action }) => service === "dynamodb" && action !== "PutItem")
      .map(({ action, input }) => JSON.stringify([action, input]))
      .sort();
  expect(reads(many)).toEqual(reads(few));
  expect(many.map(({ action }) => action)).not.toContain("Scan");
});

test("a changed policy rereads everyone, and resumes where a crash stopped it", async () => {
  const people = Array.from({ length: 10 }, () => somebody({ department: "Finance" }));
  await stack.send(people.map((person) => joiner(person, 2)));
  await stack.deploy(({ roles }) => roles.viewer.when.push({ department: "Finance" }));
  const scans = () => stack.calls.filter(({ action }) => action === "Scan");
  stack.intercept(fault(({ action }) => action === "Scan" && scans().length === 3, "crash-before"));
  await expect(stack.sandbox.invoke("sweep", { command: "sweep" })).rejects.toThrow();

  expect((await stack.sweep()).policyRead).toBe(true);
  expect(scans().filter(({ input }) => !input.ExclusiveStartKey)).toHaveLength(1);
  expect(people.filter((person) => !stack.logsIn(person))).toEqual([]);
});
