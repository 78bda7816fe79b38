// Ordinary things that happen in a synced directory, after each of which a leaver could keep access.
import { afterEach, expect, test } from "vitest";
import { DIRECTORIES } from "../directories/staff.ts";
import { ADMIN, ADMINS, native, oktaEvent, useWorkplace, VIEWERS } from "./workplace.ts";

const { okta, entra } = DIRECTORIES;
const { stack, findings, kinds, follow, withAccess } = useWorkplace({ directories: { okta, entra } });
const ana = { id: "u1", login: "ana.silva@example.com", email: "ana.silva@example.com", groups: [ADMINS] };
const bo = { id: "u2", login: "bo@example.com", email: "bo@example.com", groups: [ADMINS] };
const standIn = (source) => stack.sandbox.directories.named(source);

/** Gives a directory these users, syncs, and sweeps. */
async function syncWith(source, users) {
  const body = JSON.stringify({ users: users.map(({ email, ...user }) => user) });
  const reply = await fetch(`${stack.sandbox.info.controlUrl}/directories/${source}`, {
    method: "PUT",
    body,
  });
  expect(reply.status).toBe(200);
  await stack.sandbox.invoke("directory", { command: "sync" });
  await stack.idle();
  await stack.sweep();
}

afterEach(() => {
  for (const source of ["okta", "entra"]) standIn(source).setUsers([]);
});

test("being deleted from Entra is a leave, for her unmanaged account too", async () => {
  stack.lisbon.add({ username: "ana.silva", access: ["read"] });
  await syncWith("entra", [ana, bo]);
  await syncWith("entra", [bo]);
  expect(stack.access(ana)).toBeUndefined();
  expect(await findings()).toMatchObject([{ kind: "leaver-account", username: "ana.silva" }]);
});

test("the owner of a claimed account is looked up, although she has no role", async () => {
  await stack.send(native("joiner", "hr", { id: "E1", email: ana.email }, 9));
  stack.lisbon.add({ username: "silva-own", access: ["read"] });
  await stack.cli(["claim", "silva-own", "--cluster", "lisbon", "--owner", ana.email]);
  await syncWith("okta", [{ ...ana, groups: [], status: "left" }]);
  expect(stack.lisbon.admin("silva-own")).toBeUndefined();
});

test("a revoke of her mailbox reaches the account under her Entra login", async () => {
  const user = { ...ana, login: "asilva@corp.example.com", raw: { mail: ana.email } };
  await stack.send(native("joiner", "hr", { id: "E1", email: ana.email }, 9));
  await syncWith("entra", [user]);
  expect(stack.access({ email: user.login })).toEqual(ADMIN);
  expect((await stack.cli(["revoke", ana.email])).code).toBe(0);
  expect(stack.access({ email: user.login })).toBeUndefined();
  await stack.cli(["revoke", ana.email, "--undo"]);
  expect(stack.access({ email: user.login })).toEqual(ADMIN);
});

test("someone with a role whom the directory has never had is a finding, which a revoke settles", async () => {
  await stack.send(native("joiner", "hr", { id: "E1", email: ana.email, groups: [VIEWERS] }, 9));
  await syncWith("okta", [bo]);
  const found = await findings();
  expect(found).toMatchObject([{ kind: "unknown-to-directory", login: ana.email }]);
  await follow(found[0], /^revoke/);
  expect([stack.access(ana), await kinds()]).toEqual([undefined, []]);
});

test("a group that Okta once took, and that a native event gives again, is checked again", async () => {
  const group = standIn("okta").group(ADMINS);
  await stack.send(oktaEvent("group.user_membership.remove", ana, 8, group));
  await stack.send(native("mover", "hr", { id: "E1", email: ana.email, groups: [ADMINS] }, 5));
  expect(stack.access(ana)).toEqual(ADMIN);
  await syncWith("okta", [{ ...ana, groups: [] }, bo]);
  expect(stack.access(ana)).toBeUndefined();
});

test("a hold for an empty group ends with its cause, so two who really leave it later are not held", async () => {
  const team = [1, 2, 3, 4, 5].map((n) => {
    const login = `user${n}@example.com`;
    return { id: `t${n}`, login, email: login, groups: [ADMINS] };
  });
  const without = (count) => team.map((user, n) => (n < count ? { ...user, groups: [] } : user));
  await syncWith("okta", team);
  await syncWith("okta", without(5));
  expect([await kinds(), withAccess(team)]).toEqual([Array(5).fill("held-removal"), 5]);
  await syncWith("okta", team);
  expect(await kinds()).toEqual([]);
  await syncWith("okta", without(2));
  expect([withAccess(team), await kinds()]).toEqual([3, []]);
});
