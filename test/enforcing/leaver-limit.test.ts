import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { beforeEach, expect, test } from "vitest";
import { readAudit } from "#lib/stores/audit";
import { Faults } from "../model/faults.ts";
import { randomOf } from "../model/random.ts";
import { sharedAccount } from "../offboarding/shared.ts";
import { joiner, leaver, resume, somebody, suspend, viewer } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({ guard: { leaversPerHour: 3 } });

const COUNTED = { pk: "leaver", sk: "counted" };
const LONG_AGO = Date.now() - 61 * 60_000;
async function anHourPasses() {
  const { data = [] } = (await stack.stores.table.get(COUNTED)) ?? {};
  await stack.stores.table.put(
    COUNTED,
    data.map((one) => ({ ...one, at: LONG_AGO })),
  );
}
beforeEach(anHourPasses);

async function hired(number) {
  const people = Array.from({ length: number }, () => viewer());
  await stack.send(people.map((one) => joiner(one, 2)));
  return people;
}
const useUpTheHour = async () => stack.send((await hired(3)).map((one) => leaver(one, 9)));
const accountsOf = (person) => ["lisbon", "porto"].filter((cluster) => stack.access(person, cluster));
const tally = (people) => people.map((one) => accountsOf(one).length).sort();
const pressing = ({ findings }) => findings.filter(({ severity }) => severity !== "info");
const approve = async (request = {}) => {
  await stack.sandbox.invoke("operator", { command: "approve", by: "test", ...request });
  await stack.idle();
};
const trailOf = async ({ email }) =>
  (await readAudit(stack.stores.table))
    .filter(({ login, cluster }) => login === email && cluster === "lisbon")
    .map(({ action }) => action);

const [first, last = first] = (process.env.SEEDS ?? "1-2").split("-").map(Number);

test.for(Array.from({ length: last - first + 1 }, (_, n) => first + n))(
  "seed %i: twelve leavers at once, in any order and with crashes, cost three their access until approve",
  async (seed) => {
    const random = randomOf(seed, "limit");
    const people = await hired(12);
    const { clusters, secrets, aws } = stack.sandbox;
    const forThisTest = { clusters, secrets, intercept: (hook) => stack.intercept(hook) };
    const faults = new Faults(forThisTest, new DynamoDB(aws), random, () => undefined);
    const writesLimit = (key) => (call) =>
      call.input.Item?.pk.S === "leaver" && call.input.Item.sk.S.startsWith(key);
    for (const key of ["counted", "person"])
      stack.intercept(fault(writesLimit(key), random.pick(["crash-before", "crash-after", "lose-reply"])));
    faults.raging = true;
    const events = people.map((one, n) => (n % 4 === 0 ? suspend : leaver)(one, 9));
    await stack.send(...random.shuffled([...events, ...events.slice(0, 4)]));
    faults.raging = false;
    await faults.endTurns();
    await stack.sweep();
    const threeGone = [0, 0, 0, ...Array(9).fill(2)];
    expect(tally(people)).toEqual(threeGone);

    await anHourPasses();
    await stack.send(events);
    const held = pressing(await stack.sweep());
    expect(held.map(({ kind, severity }) => `${severity} ${kind}`)).toEqual(
      Array(18).fill("critical held-removal"),
    );
    expect(tally(people)).toEqual(threeGone);

    await approve();
    expect(tally(people)).toEqual(Array(12).fill(0));
    expect(pressing(await stack.sweep())).toEqual([]);
  },
);

test("status, why and plan show a hold before any sweep, and the finding's action releases that account alone", async () => {
  await useUpTheHour();
  const [ana] = await hired(1);
  await stack.send(leaver(ana, 9));
  expect(stack.metric("HeldRemovals")).toBeGreaterThan(0);
  const [status, why, plan] = await Promise.all([
    stack.cli(["status", "--json"]),
    stack.cli(["why", ana.email]),
    stack.cli(["plan", "--json"]),
  ]);
  expect(status.json, status.stderr).toBeDefined();
  const held = status.json.findings.find(
    ({ kind, cluster }) => kind === "held-removal" && cluster === "porto",
  );
  expect([status.code, held.severity, held.login]).toEqual([1, "critical", ana.email]);
  expect(why.stdout).toContain("beyond the limit of 3 leavers an hour");
  expect(plan.json.changes).toMatchObject(Array(2).fill({ action: "remove", held: true }));

  expect((await stack.cli(held.actions[0])).code).toBe(0);
  await stack.sweep();
  expect(accountsOf(ana)).toEqual(["lisbon"]);
  await approve();
  expect(await trailOf(ana)).toEqual(["created", "held", "approved", "removed"]);
});

test("a correction keeps the ID, the password and a claimed account, also once the limit is gone", async () => {
  const [ana, bo] = await hired(2);
  stack.lisbon.add({ username: "asilva", access: ["read"] });
  await stack.cli(["claim", "asilva", "--owner", ana.email]);
  const state = () =>
    [ana, bo].map((one) => [stack.lisbon.admin(one.email)?.clusterAdminID, stack.password(one)]);
  const before = state();
  await useUpTheHour();
  await stack.send(leaver({ ...ana, groups: [] }, 9), suspend(bo, 9));
  await stack.sweep();
  await stack.send(joiner(ana, 10), resume(bo, 10));
  await approve();
  await stack.deploy((file) => delete file.guard);

  const report = await stack.sweep();
  expect([report.queued, pressing(report), state()]).toEqual([0, [], before]);
  expect([stack.logsIn(ana), stack.lisbon.admin("asilva").access]).toEqual([true, ["read"]]);
  expect(await trailOf(bo)).toEqual(["created", "held", "kept"]);
});

test("a wrong leave that comes and goes in observe mode costs no claimed account without approve", async () => {
  const people = await hired(2);
  const names = ["kept-by-claim", "ended-by-approve"];
  const claim = (n) => stack.cli(["claim", names[n], "--owner", people[n].email]);
  for (const [n, username] of names.entries()) {
    stack.lisbon.add({ username, access: ["read"] });
    await claim(n);
  }
  await stack.deploy((file) => Object.assign(file, { mode: "observe" }));
  await stack.send(people.map((one) => leaver(one, 9)));
  await stack.send(people.map((one) => joiner(one, 10)));
  await stack.sandbox.deploy();
  const held = async () =>
    pressing(await stack.sweep())
      .filter(({ kind }) => kind === "held-removal")
      .map(({ username }) => username)
      .sort();
  expect(await held()).toEqual(names.toSorted());

  await claim(0);
  expect(await held()).toEqual([names[1]]);
  await approve();
  expect(names.filter((name) => stack.lisbon.admin(name))).toEqual([names[0]]);
  expect([people.map((one) => stack.logsIn(one)), await held()]).toEqual([[true, true], []]);
});

test("a real leave after a correction is decided afresh, and its return gets a new account", async () => {
  const [ana] = await hired(1);
  const password = stack.password(ana);
  await useUpTheHour();
  await stack.send(leaver(ana, 9));
  await stack.send(joiner(ana, 10));
  await anHourPasses();
  await stack.send(leaver(ana, 11));
  expect(accountsOf(ana)).toEqual([]);
  await stack.send(joiner(ana, 12));
  expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", password)]).toEqual([true, false]);
});

test("a revoke and a leaver with no account are not counted, and a revoke ends a held account", async () => {
  const [revoked, ...people] = await hired(5);
  const outsiders = [somebody(), somebody(), somebody()];
  await stack.send(outsiders.flatMap((one) => [joiner(one, 2), leaver(one, 9)]));
  await stack.cli(["revoke", revoked.email]);
  await stack.send(people.map((one) => leaver(one, 9)));
  expect(tally([revoked, ...people])).toEqual([0, 0, 0, 0, 2]);

  const held = people.find((one) => stack.access(one));
  expect((await stack.cli(["revoke", held.email])).code).toBe(0);
  expect(accountsOf(held)).toEqual([]);
});

test("a cluster that comes back an hour later follows what was decided and approved meanwhile", async () => {
  const people = await hired(5);
  await stack.porto.setFault("down");
  await stack.send(people.slice(0, 4).map((one) => leaver(one, 9)));
  await approve();
  await stack.send(leaver(people[4], 9));
  await anHourPasses();
  await stack.porto.setFault("none");
  await stack.sweep();
  expect(people.map((one) => accountsOf(one).length)).toEqual([0, 0, 0, 0, 2]);
  await approve();
});

test("a held leaver stays signed in, and causes no rotation of a shared password until approve", async () => {
  await useUpTheHour();
  const [ana, owner] = await hired(2);
  const primary = sharedAccount(stack);
  await primary.claim(owner);
  await primary.manage();
  const password = primary.stored();
  stack.porto.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  stack.porto.openSession("group=storage", ana.email);
  await stack.send(leaver(ana, 9));
  await stack.sweep();
  expect([primary.stored(), stack.porto.sessions("group=storage")]).toEqual([password, 1]);
  await approve();
  expect([primary.opens(password), primary.works()]).toEqual([false, true]);
  expect(stack.porto.sessions("group=storage")).toBe(0);
});
