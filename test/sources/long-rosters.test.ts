import { describe, expect, test } from "vitest";
import { shardOf } from "#core/access/unchanged-rows";
import { readHeard } from "#lib/stores/heard";
import { admin, joiner, leaver } from "../support/events.ts";
import { eventually, fault, gate, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const fields = { id: "id", email: "email", groups: "groups", department: "department", status: "status" };
const stack = useStack({ sources: { hr: { format: "records", fields } } });

let made = 0;
/** Staff whose rows are stored together, as most rows of a long roster are. */
function staff(count = 25) {
  const people = [];
  const shard = made++;
  for (let n = 0; people.length < count; n++) {
    const id = `S${shard}-${n}`;
    if (shardOf(`hr/id/${id}`) === shard) people.push({ id, email: `${id.toLowerCase()}@example.com` });
  }
  return people;
}

const rowOf = ({ id, email, groups = [], department = "Sales", status = "Active" }) =>
  [id, email, groups.join(";"), department, status].join();
const roster = (people, ...flags) => [
  ...["roster", "--source", "hr", ...flags],
  stack.file("staff.csv", [Object.values(fields).join(), ...people.map(rowOf)].join("\n")),
];
const load = async (people, ...flags) => expect((await stack.cli(roster(people, ...flags))).code).toBe(0);
const day = (n) => `2026-03-0${n}T09:00:00Z`;
const says = (source, type, { id, email }, time, more = {}) => ({
  type,
  source,
  time,
  person: { id, email, ...more },
});

const writesRecordOf = (people) => (call) =>
  call.action === "PutItem" && people.some(({ id }) => call.input.Item.pk.S === `record#hr/id/${id}`);

/** Runs `work` while intake can store nothing about these people. */
async function whileStuckAt(people, work) {
  const [reached, released] = [gate(), gate()];
  stack.intercept(async (call) => {
    if (!writesRecordOf(people)(call)) return;
    reached.resolve();
    await released.promise;
  });
  await work(reached.promise).finally(released.resolve);
  await stack.idle();
}

describe("a leaver does not wait", () => {
  test("behind a roster", async () => {
    const [ana, others] = [admin(), Array.from({ length: 300 }, () => admin({ groups: [] }))];
    await stack.send(joiner(ana, 1));
    await whileStuckAt(others, async (stuck) => {
      await stack.run(roster(others));
      await stuck;
      await stack.post(leaver(ana, 2));
      await eventually(() => stack.access(ana)).toBeUndefined();
      expect(await stack.stores.queues.waitingEvents(["bulk"])).toBeGreaterThan(0);
    });
  });

  test("in a roster's last row, or in a row that has lost its group", async () => {
    const [ana, ben, others] = [admin(), admin(), staff()];
    await stack.send(
      joiner(ana, 1),
      says("idp", "joiner", { ...ben, id: "u1" }, day(1), { groups: ben.groups }),
    );
    const cy = admin();
    await stack.send(joiner(cy, 1));
    await whileStuckAt(others, async () => {
      const leavers = [ana, ben].map((one) => ({ ...one, status: "Terminated" }));
      await stack.run(roster([...others, ...leavers, { ...cy, groups: [] }]));
      await eventually(() => [ana, ben].map((one) => stack.access(one))).toEqual([undefined, undefined]);
    });
    // One row among many took the group, so only the sweep may remove the account.
    expect(stack.access(cy)).toEqual(["administrator"]);
    await stack.sweep();
    expect(stack.access(cy)).toBeUndefined();
  });

  test("at the end of a long message of joiners, which all get their accounts", async () => {
    const [ana, joiners] = [admin(), Array.from({ length: 21 }, () => admin())];
    await stack.send(joiner(ana, 1));
    await whileStuckAt(joiners, async () => {
      await stack.post([...joiners.map((one) => joiner(one, 2)), leaver(ana, 2)]);
      await eventually(() => stack.access(ana)).toBeUndefined();
    });
    expect(joiners.filter((one) => !stack.access(one))).toEqual([]);
  });

  test("for a job that may neither read the table nor write to the bulk queue", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 1));
    const isBarred = ({ caller, service, input }) =>
      caller === "client" && (service === "dynamodb" || input.QueueUrl?.endsWith("-bulk"));
    const others = staff();
    const allow = stack.intercept((call) => (isBarred(call) ? "fail" : undefined));
    await whileStuckAt(others, async () => {
      expect((await stack.run(roster([...others, { ...ana, status: "Terminated" }]))).code).toBe(0);
      await eventually(() => stack.access(ana)).toBeUndefined();
      allow();
    });
    expect(stack.calls.filter(writesRecordOf(others))).toHaveLength(others.length);
  });
});

test("a roster that is stuck is a finding, while other events get through", async () => {
  const others = staff();
  await whileStuckAt(others, async (stuck) => {
    await stack.run(roster(others));
    await stuck;
    stack.intercept(async ({ caller, input }) => {
      // Each time that the command looks for news, there is some.
      if (caller === "client" && JSON.stringify(input).includes('"heard"') && input.KeyConditionExpression)
        await stack.post(joiner(admin({ groups: [] }), 1));
    });
    const { code, json } = await stack.run(["status", "--json"]);
    expect([code, json.findings[0].kind]).toEqual([1, "events-stalled"]);
  });
});

describe("an unchanged row", () => {
  const makesAdmin = (person, time) =>
    says("idp", "joiner", { ...person, id: `u-${person.id}` }, time, { groups: ["storage-admins"] });

  test("is not written again, and its roster still counts as news", async () => {
    const [moved, ...others] = staff();
    await load([moved, ...others]);
    stack.calls.length = 0;
    await load([{ ...moved, department: "Storage Operations" }, ...others]);
    expect(stack.calls.filter(writesRecordOf(others))).toEqual([]);
    expect(stack.access(moved)).toEqual(["read", "reporting"]);

    const again = Date.now();
    await load(others);
    const { at } = (await readHeard(stack.stores.table)).find(({ source }) => source === "hr");
    expect(at).toBeGreaterThan(again);
  });

  test("corrects what an event said since", async () => {
    const people = staff();
    const [ana] = people;
    await load(people, "--as-of", day(1));
    await load(people, "--as-of", day(2));
    await stack.send(makesAdmin(ana, day(3)), says("hr", "leaver", ana, day(4)));
    expect(stack.access(ana)).toBeUndefined();
    await load(people, "--as-of", day(5));
    expect(stack.access(ana)).toEqual(["administrator"]);
  });

  test.each([
    ["HR's own event", (ana) => says("hr", "mover", ana, day(2), { groups: ["storage-admins"] })],
    [
      "another source's",
      (ana) =>
        says("idp", "mover", { ...ana, id: `u-${ana.id}` }, day(2), { department: "Storage Operations" }),
    ],
  ])("is newer than %s that arrives late, even if intake crashes on it", async (_, late) => {
    const people = staff();
    const [ana] = people;
    await load(people, "--as-of", day(1));
    await load(people, "--as-of", day(3));
    stack.intercept(fault(({ input }) => input.Item?.pk.S.startsWith("rows#"), "crash-after"));
    await stack.send(late(ana));
    await stack.sweep();
    expect(stack.access(ana)).toBeUndefined();
    expect(stack.calls.filter(({ action }) => action === "AddClusterAdmin")).toEqual([]);
  });

  test("is newer than a late leave, also for an account that was claimed meanwhile", async () => {
    const people = staff();
    const [ana] = people;
    await load(people, "--as-of", day(1));
    await load(people, "--as-of", day(3));
    stack.lisbon.add({ username: "reports", access: ["read"] });
    await stack.cli(["claim", "reports", "--owner", ana.email]);
    await stack.send(says("hr", "leaver", ana, day(2)));
    await stack.sweep();
    expect(stack.lisbon.admin("reports")?.access).toEqual(["read"]);
  });

  test("corrects an event that came while its first copy was being applied", async () => {
    const people = staff();
    const [ana] = people;
    const noting = hold(({ input }) => input.Item?.pk.S.startsWith("rows#"));
    stack.intercept(noting.hook);
    await stack.run(roster(people, "--as-of", day(1)));
    await noting.reached;
    await stack.post(says("hr", "leaver", ana, day(2)));
    await eventually(() => stack.stores.queues.waitingEvents(["events"])).toBe(0);
    noting.release();
    await stack.idle();
    stack.calls.length = 0;
    await load(people, "--as-of", day(3));
    expect(stack.calls.filter(writesRecordOf([ana]))).toHaveLength(1);
  });

  test("gives the role of a changed policy with no sweep", async () => {
    const people = staff().map((one, n) => ({ ...one, department: n === 0 ? "Finance" : "Sales" }));
    await load(people);
    await stack.deploy((config) => config.roles.viewer.when.push({ department: "Finance" }));
    await load(people);
    expect(stack.access(people[0])).toEqual(["read", "reporting"]);
  });
});
