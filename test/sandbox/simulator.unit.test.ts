import { Agent, request } from "undici";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Simulator } from "#sandbox/element/simulator";

let cluster: Simulator;
let dispatcher: Agent;
beforeEach(async () => {
  cluster = await Simulator.start();
  dispatcher = new Agent({ connect: { ca: cluster.certificate } });
});
afterEach(async () => {
  await dispatcher.destroy();
  await cluster.stop();
});

async function post(method, params = {}, { as = cluster.primary, version = "12.0", id = 1 } = {}) {
  const authorization = `Basic ${Buffer.from(`${as.username}:${as.password}`).toString("base64")}`;
  const reply = await request(`${cluster.url}/json-rpc/${version}`, {
    dispatcher,
    method: "POST",
    headers: { authorization },
    body: JSON.stringify({ method, params, id }),
  });
  return { status: reply.statusCode, text: await reply.body.text() };
}
const call = async (...args) => JSON.parse((await post(...args)).text);
const ana = { username: "ana", password: "pass:wörd", access: ["read", "reporting"], acceptEula: true };

test("an admin logs in with their current password, until they are removed", async () => {
  const { clusterAdminID } = (await call("AddClusterAdmin", ana)).result;
  expect((await post("GetAPI", {}, { as: ana })).status).toBe(200);
  await call("ModifyClusterAdmin", { clusterAdminID, password: "new" });
  expect(await post("GetAPI", {}, { as: ana })).toEqual({
    status: 401,
    text: expect.stringMatching(/^<html>/),
  });
  expect(cluster.accepts("ana", "new")).toBe(true);
  await call("RemoveClusterAdmin", { clusterAdminID });
  expect(cluster.accepts("ana", "new")).toBe(false);
  expect((await call("AddClusterAdmin", ana)).result.clusterAdminID).toBeGreaterThan(clusterAdminID);
});

test.each([
  ["a refused EULA", "AddClusterAdmin", { ...ana, acceptEula: false }],
  ["a taken username", "AddClusterAdmin", { ...ana, username: "admin" }],
  ["an unknown access type", "AddClusterAdmin", { ...ana, access: ["reports"] }],
  ["attributes over 1,000 bytes", "AddClusterAdmin", { ...ana, attributes: { a: "é".repeat(497) } }],
  ["removing the primary", "RemoveClusterAdmin", { clusterAdminID: 1 }],
  ["changing the primary's access", "ModifyClusterAdmin", { clusterAdminID: 1, access: ["read"] }],
  ["an unknown ID", "RemoveClusterAdmin", { clusterAdminID: 99 }],
  ["a banner over 4,096 characters", "SetLoginBanner", { banner: "x".repeat(4097) }],
  ["an unknown method", "constructor", {}],
])("%s is an error with status 200, and changes nothing", async (_, method, params) => {
  const before = [cluster.admins(true), cluster.banner];
  const { status, text } = await post(method, params);
  expect([status, JSON.parse(text).error.code]).toEqual([200, 500]);
  expect([cluster.admins(true), cluster.banner]).toEqual(before);
});

test("managing admins needs clusterAdmins, and the banner needs administrator", async () => {
  cluster.add(ana);
  expect((await call("ListClusterAdmins", {}, { as: ana })).error.name).toBe("xPermissionDenied");
  cluster.edit("ana", { access: ["clusterAdmins"] });
  expect((await call("ListClusterAdmins", {}, { as: ana })).result.clusterAdmins).toHaveLength(2);
  expect((await call("GetLoginBanner", {}, { as: ana })).error.name).toBe("xPermissionDenied");
});

test("the list has LDAP and IdP admins, hidden ones on request, and access in its own order", async () => {
  await call("AddLdapClusterAdmin", { ...ana, username: "cn=ana", password: undefined });
  await call("AddIdpClusterAdmin", { ...ana, username: "email=ana@example.com", password: undefined });
  const { clusterAdmins } = (await call("ListClusterAdmins")).result;
  expect(clusterAdmins.map((admin) => admin.authMethod)).toEqual(["Cluster", "Ldap", "Idp"]);
  expect(clusterAdmins[1].access).toEqual(["reporting", "read"]);
  expect((await call("ListClusterAdmins", { showHidden: true })).result.clusterAdmins).toHaveLength(4);
  const { clusterAdminID } = clusterAdmins[1];
  expect(await call("ModifyClusterAdmin", { clusterAdminID, password: "x" })).toHaveProperty("error");
});

test("a cluster holds 5,000 admins", async () => {
  for (let count = cluster.admins(true).length; count < 4999; count++) cluster.add({ username: `u${count}` });
  expect(await call("AddClusterAdmin", ana)).toHaveProperty("result");
  expect(await call("AddClusterAdmin", { ...ana, username: "bo" })).toHaveProperty("error");
});

test("web sessions outlast a change of access, until they are deleted", async () => {
  const clusterAdminID = cluster.add(ana);
  cluster.openSession("ana");
  await call("ModifyClusterAdmin", { clusterAdminID, access: ["read"] });
  expect(cluster.sessions("ana")).toBe(1);
  await call("DeleteAuthSessionsByClusterAdmin", { clusterAdminID });
  expect(cluster.sessions("ana")).toBe(0);
});

test("a banner's text remains while it is disabled", async () => {
  await call("SetLoginBanner", { banner: "Olá <b>\n", enabled: true });
  await call("SetLoginBanner", { enabled: false });
  expect((await call("GetLoginBanner")).result.loginBanner).toEqual({ banner: "Olá <b>\n", enabled: false });
});

test("each undocumented behaviour can go either way", async () => {
  cluster.add(ana);
  const observe = async () => [
    (await call("GetCurrentClusterAdmin", {}, { as: ana })).result.clusterAdmin.username,
    cluster.accepts("ANA", ana.password),
    { ...(await call("GetAPI", { typo: "value" })), id: undefined, result: undefined },
  ];
  const echo = { unusedParameters: { typo: "value" } };
  expect(await observe()).toEqual(["ana", false, echo]);
  Object.assign(cluster.behaviour, {
    currentAdmin: "primary",
    caseSensitive: false,
    unusedParameters: "warning",
  });
  expect(await observe()).toEqual(["admin", true, { warning: echo }]);
});

test("a client can find the version at 7.0, and one that is too new gets 404", async () => {
  const { id, result } = await call("GetAPI", {}, { version: "7.0", id: 0 });
  expect(id).toBe(0);
  expect((await post("ListClusterAdmins", {}, { version: result.currentVersion })).status).toBe(200);
  expect((await post("GetAPI", {}, { version: "99.0" })).status).toBe(404);
});

test.each([
  ["upgrading", 200, /^null$/],
  ["unauthorized", 401, /html/],
  ["not-found", 404, /html/],
  [{ error: "xDBConnectionLoss" }, 200, /xDBConnectionLoss/],
])("a hook can answer %j in place of a write", async (verdict, status, text) => {
  cluster.intercept(() => verdict);
  expect(await post("AddClusterAdmin", ana)).toEqual({ status, text: expect.stringMatching(text) });
  expect(cluster.admin("ana")).toBeUndefined();
});

test("a cluster that is down refuses connections, and returns at the same address", async () => {
  await cluster.setFault("down");
  await expect(post("GetAPI")).rejects.toMatchObject({ code: "ECONNREFUSED" });
  await cluster.setFault("none");
  expect((await post("GetAPI")).status).toBe(200);
});

test("a hung cluster counts its calls, and never applies them", async () => {
  await cluster.setFault("hang");
  const calls = Promise.allSettled([post("AddClusterAdmin", ana), post("AddClusterAdmin", ana)]);
  await vi.waitUntil(() => cluster.stats.calls.AddClusterAdmin === 2, 60_000);
  await cluster.setFault("none");
  expect((await calls).map(({ status }) => status)).toEqual(["rejected", "rejected"]);
  expect(cluster.stats).toMatchObject({ peakInFlight: 2, connections: 2 });
  expect(cluster.admin("ana")).toBeUndefined();
});

test("drop-reply applies the next write and cuts its connection, once", async () => {
  await cluster.setFault("drop-reply");
  expect((await post("ListClusterAdmins")).status).toBe(200);
  await expect(post("AddClusterAdmin", ana)).rejects.toThrow();
  expect((await call("AddClusterAdmin", ana)).error.name).toBe("xDuplicateUsername");
});

test("it answers as NetApp's SDK expects: the 401's full stop, 12.9, and GetAPI for any admin", async () => {
  expect((await post("GetAPI", {}, { as: ana })).text).toContain("401 Unauthorized.");
  cluster.add({ ...ana, access: ["accounts", "drives"] });
  expect((await call("GetAPI", {}, { as: ana })).result.currentVersion).toBe("12.9");
  cluster.behaviour.getApiNeedsAccess = true;
  expect((await call("GetAPI", {}, { as: ana })).error.name).toBe("xPermissionDenied");
});

test("a session has nine members, and every entry that its person matches", async () => {
  const own = cluster.add({ username: "email=ana@example.com", authMethod: "Idp", access: ["volumes"] });
  const group = cluster.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  cluster.openSession(group, "ana@example.com");
  const time = expect.stringMatching(/^\d{4}-.*:\d\dZ$/);
  expect((await call("ListActiveAuthSessions")).result.sessions).toEqual([
    {
      sessionID: expect.stringMatching(/^[\da-f-]{36}$/),
      username: "ana@example.com",
      authMethod: "Idp",
      clusterAdminIDs: [own, group],
      accessGroupList: ["volumes", "read"],
      sessionCreationTime: time,
      lastAccessTimeout: time,
      finalTimeout: time,
      idpConfigVersion: 0,
    },
  ]);
  await call("RemoveClusterAdmin", { clusterAdminID: own });
  expect(cluster.web.list()).toMatchObject([{ clusterAdminIDs: [group], accessGroupList: ["read"] }]);
  cluster.openSession(group, "bo@example.com");
  const ended = await call("DeleteAuthSessionsByClusterAdmin", { clusterAdminID: group });
  expect([ended.result.sessions.length, cluster.web.list()]).toEqual([2, []]);
});

test.each([
  [true, 1],
  [false, 0],
])("ldapSessionOutlivesEntry: %s leaves a group's member %i session(s)", (outlives, left) => {
  cluster.behaviour.ldapSessionOutlivesEntry = outlives;
  for (const username of ["LDAP:cn=ana", "cn=storage"]) cluster.add({ username, authMethod: "Ldap" });
  cluster.openSession("cn=storage", "cn=ana");
  cluster.remove("LDAP:cn=ana");
  expect(cluster.sessions("cn=storage")).toBe(left);
});

test("switching off the IdP logs everyone out, and neither it nor LDAP then lets anyone in", async () => {
  const entries = ["Ldap", "Idp"].map((authMethod) =>
    cluster.add({ username: `a=${authMethod}`, authMethod }),
  );
  for (const id of entries) cluster.openSession(id);
  await call("DisableIdpAuthentication");
  await call("DisableLdapAuthentication");
  expect(cluster.web.list()).toEqual([]);
  for (const id of entries) expect(() => cluster.openSession(id)).toThrow("is off");
  expect((await call("GetLdapConfiguration")).result.ldapConfiguration.serverURIs).toEqual([]);
  expect(await call("AddLdapClusterAdmin", { ...ana, password: undefined })).toHaveProperty("error");
});

test("a cluster can keep other access and another DN than it was sent", async () => {
  cluster.behaviour.keptAccess = (sent) => [...sent, "read"];
  cluster.behaviour.keptDn = (sent) => `LDAP:${sent.toLowerCase()}`;
  await call("AddLdapClusterAdmin", { username: "CN=Ana", access: ["nodes"], acceptEula: true });
  const { clusterAdminID, access } = cluster.admin("LDAP:cn=ana");
  await call("ModifyClusterAdmin", { clusterAdminID, access: ["drives"] });
  expect([access, cluster.admin(clusterAdminID).access]).toEqual([
    ["read", "nodes"],
    ["read", "drives"],
  ]);
});
