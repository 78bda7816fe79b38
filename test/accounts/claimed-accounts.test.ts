import { expect, test } from "vitest";
import { admin, joiner, leaver, mover, somebody, suspend } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();

async function claim(username, { email }, more = {}) {
  const id =
    stack.lisbon.admin(username)?.clusterAdminID ?? stack.lisbon.add({ username, access: ["administrator"] });
  const claims = [{ cluster: "lisbon", username, id, owner: email, ...more }];
  await stack.sandbox.invoke("operator", { command: "claim", claims, by: "test" });
  await stack.idle();
}

async function hire(person = admin()) {
  await stack.send(joiner(person, 2));
  return person;
}

const kindsOf = async (username) =>
  (await stack.sweep()).findings.filter((one) => one.username === username).map(({ kind }) => kind);

const trailOf = async (username) =>
  (await stack.stores.table.query("audit"))
    .map(({ data }) => data)
    .filter((one) => one.username === username);

test("an admin who appears after the first sweep is new, until somebody owns the account", async () => {
  stack.lisbon.add({ username: "old", access: ["administrator"] });
  expect(await kindsOf("old")).toEqual(["unmanaged-account"]);
  stack.lisbon.add({ username: "spare", access: ["clusterAdmins"] });
  stack.lisbon.add({ username: "reader", access: ["read"] });
  const { findings } = await stack.sweep();
  expect(findings.filter(({ kind }) => kind === "new-admin").map(({ username }) => username)).toEqual([
    "spare",
  ]);
  await claim("spare", await hire());
  expect(await kindsOf("spare")).toEqual([]);
});

test("a leaver's own account goes with no sweep, even if the reply is lost, and their shared one is a finding", async () => {
  const ana = await hire();
  await claim("ASilva", ana);
  await claim("backup", ana, { shared: true, purpose: "nightly snapshots" });
  expect(stack.lisbon.admin("ASilva")).toMatchObject({ access: ["administrator"], attributes: null });
  const id = stack.lisbon.admin("ASilva").clusterAdminID;
  stack.intercept(
    fault(
      ({ action, input }) => action === "RemoveClusterAdmin" && input.clusterAdminID === id,
      "lose-reply",
    ),
  );
  await stack.send(leaver({ id: ana.id }, 9));
  expect([stack.lisbon.admin("ASilva"), stack.access(ana)]).toEqual([undefined, undefined]);
  expect(await trailOf("ASilva")).toMatchObject([
    { action: "claimed", cause: { by: "test" } },
    { action: "removed", login: ana.email, leaver: true },
  ]);
  expect(await kindsOf("backup")).toEqual(["owner-left"]);
});

test("a suspension that has ended already still ends the account, and a claim for a leaver does at once", async () => {
  const [bo, cy] = [await hire(), await hire()];
  await claim("bo", bo);
  await stack.send([suspend(bo, 3), joiner(bo, 4), leaver(cy, 4)]);
  await claim("cy", cy);
  expect([stack.lisbon.admin("bo"), stack.lisbon.admin("cy")]).toEqual([undefined, undefined]);
});

test("a later account of the same name is unclaimed, and outlives the first one's owner", async () => {
  const di = await hire();
  await claim("di", di);
  stack.lisbon.remove("di");
  stack.lisbon.add({ username: "di", access: ["read"] });
  await stack.send(leaver(di, 9));
  expect(await kindsOf("di")).toEqual(["unmanaged-account"]);
  expect((await trailOf("di")).map(({ action }) => action)).toEqual(["claimed", "unclaimed"]);
});

test("an owner who loses their last role is a finding, and one who never had a role is not", async () => {
  const [ed, fay] = [await hire(), await hire(somebody())];
  await claim("ed", ed);
  await claim("fay", fay);
  await stack.send(mover({ ...ed, groups: [] }, 9));
  expect([await kindsOf("ed"), await kindsOf("fay")]).toEqual([["owner-without-role"], []]);
});

test("adopt replaces a claimed account with the managed one, and leaves a shared one", async () => {
  const gil = await hire();
  await claim("gil", gil);
  await claim("gils-tool", gil, { shared: true });
  const { json } = await stack.cli(["adopt", gil.email, "--json"]);
  expect(json).toEqual([{ cluster: "lisbon", username: "gil", adopted: true }]);
  expect(stack.lisbon.usernames().filter((name) => name.startsWith("gil"))).toEqual(["gils-tool"]);
  expect(stack.logsIn(gil)).toBe(true);
});

test("the primary admin, our own accounts and an unknown owner are refused", async () => {
  const hal = await hire();
  await expect(claim("admin", hal)).rejects.toThrow("only be --shared");
  await expect(claim(hal.email, hal)).rejects.toThrow("managed account");
  await expect(claim("nobodys", somebody())).rejects.toThrow("no source has reported");
});
