import { afterEach, expect, test } from "vitest";
import { admin, joiner, leaver, mover, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({
  sources: { hr: { format: "records", fields: { id: "id", email: "email", groups: "groups" } } },
});
const mistype = ({ roles }) => Object.assign(roles.admin.when[0], { group: "storage-admnis" });
const present = (people, cluster = "lisbon") =>
  people.filter((person) => stack.access(person, cluster)).length;
let staff = [];

async function hire(count, kind = admin) {
  const people = Array.from({ length: count }, () => kind());
  await stack.send(people.map((person) => joiner(person, 2)));
  staff.push(...people);
  return people;
}

function plan(edit) {
  const config = structuredClone(stack.sandbox.config);
  edit(config);
  return stack.cli(["plan", "--json", "--config", stack.file("changed.yaml", JSON.stringify(config))]);
}

function loadComplete(people) {
  const rows = people.map(({ id, email }) => ({ id, email, groups: "storage-admins" }));
  return stack.cli([
    "roster",
    stack.file("staff.json", JSON.stringify(rows)),
    "--source",
    "hr",
    "--complete",
  ]);
}

afterEach(async () => {
  await stack.send(staff.map((person) => leaver(person, 20)));
  staff = [];
});

test("a mistyped group is shown by plan and held by the guard, while a real leaver goes through", async () => {
  const [ana, ...others] = await hire(5);
  const { json } = await plan(mistype);
  expect(json.changes).toEqual(Array(5).fill(expect.objectContaining({ action: "remove", held: true })));
  expect(json.warnings).toContain('roles.admin: group "storage-admnis" matches nobody');

  await stack.deploy(mistype);
  await stack.send(joiner(others[0], 3));
  expect([(await stack.sweep()).held, stack.metric("HeldRemovals"), present([ana, ...others])]).toEqual([
    5, 5, 5,
  ]);
  expect(await stack.cli(["status"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("held-removal"),
  });

  await stack.send(leaver(ana, 9), mover({ ...others.pop(), groups: [] }, 9));
  expect([(await stack.sweep()).held, present(staff)]).toEqual([3, 3]);

  await stack.sandbox.deploy();
  expect([(await stack.sweep()).held, others.every((person) => stack.logsIn(person))]).toEqual([0, true]);
});

test("approve releases what is held, and the audit trail says so", async () => {
  const people = await hire(4);
  await stack.deploy(mistype);
  await stack.sweep();
  expect((await stack.cli(["approve", "--cluster", "porto", "--json"])).json.released).toEqual([]);
  expect((await stack.cli(["approve", "--json"])).json.released).toHaveLength(4);
  expect([present(people), (await stack.sweep()).held]).toEqual([0, 0]);
  const { json } = await stack.cli(["audit", people[0].email, "--json"]);
  expect(json.map(({ action, cause }) => [action, cause.type])).toEqual([
    ["created", "joiner"],
    ["approved", "approve"],
    ["removed", "approve"],
  ]);
});

const narrow = ({ roles }) => Object.assign(roles.admin, { access: ["read"] });

test("an approval does not release what a later policy takes from the same accounts", async () => {
  const people = await hire(4);
  await stack.deploy(narrow);
  await stack.sweep();
  expect((await stack.cli(["approve", "--json"])).json.released).toHaveLength(4);
  expect(stack.access(people[0])).toEqual(["read"]);
  await stack.deploy(mistype);
  expect([(await stack.sweep()).held, present(people)]).toEqual([4, 4]);
});

test("approve refuses holds that were made under another policy", async () => {
  const people = await hire(4);
  await stack.deploy(narrow);
  await stack.sweep();
  await stack.deploy(mistype);
  const { code, stderr } = await stack.cli(["approve"]);
  expect([code, present(people)]).toEqual([1, 4]);
  expect(stderr).toContain("The policy has changed since");
});

test.each([
  ["no more than 3 accounts", 3, 0],
  ["no more than 20% of a cluster's", 4, 16],
])("a policy that takes %s needs no approval", async (_, admins, viewers) => {
  const people = await hire(admins);
  await hire(viewers, viewer);
  await stack.deploy(mistype);
  expect([(await stack.sweep()).held, present(people), present(staff)]).toEqual([0, 0, viewers]);
});

test("a complete roster that lacks half the people is held, and one that lacks one person is not", async () => {
  const people = await hire(8);
  const load = async (listed) => {
    await loadComplete(listed);
    return [(await stack.sweep()).held, present(people)];
  };
  expect(await load(people.slice(4))).toEqual([4, 8]);
  expect(await load(people.slice(1))).toEqual([1, 8]);
  expect(await load(people)).toEqual([0, 8]);
  expect(await load(people.slice(1))).toEqual([0, 7]);
});

test("an approved change of policy does not release a roster's removal of the same people", async () => {
  const people = await hire(5);
  await stack.deploy(narrow);
  await stack.sweep();
  await stack.cli(["approve"]);
  await loadComplete(people.slice(4));
  expect([(await stack.sweep()).held, present(people)]).toEqual([4, 5]);
});

test("a retired cluster loses our accounts and their secrets, and no others", async () => {
  const people = await hire(2, viewer);
  stack.porto.add({ username: "backup" });
  await stack.deploy(({ clusters }) => Object.assign(clusters.porto, { retired: true }));
  await stack.sweep();
  expect(stack.porto.usernames()).toEqual(["admin", "element-access-test", "backup"]);
  expect(people.map((person) => [stack.password(person, "porto"), stack.logsIn(person)])).toEqual(
    Array(2).fill([undefined, true]),
  );
});

test("accounts on a cluster that the file no longer names fail plan and status, until it is forgotten", async () => {
  const [ana] = await hire(1, viewer);
  const drop = ({ clusters }) => delete clusters.porto;
  expect(await plan(drop)).toMatchObject({
    code: 1,
    json: { changes: [], problems: [expect.stringContaining("retired: true")] },
  });
  await stack.deploy(drop);
  await stack.sweep();
  expect(await stack.cli(["status"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("unknown-cluster"),
  });

  expect((await stack.cli(["cluster", "forget", "porto"], "no\n")).code).toBe(1);
  expect((await stack.cli(["cluster", "forget", "porto", "--json"], "yes\n")).json.usernames).toEqual([
    ana.email,
  ]);
  expect([stack.password(ana, "porto"), (await stack.cli(["status"])).code]).toEqual([undefined, 0]);
});
