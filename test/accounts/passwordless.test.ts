import { expect, test } from "vitest";
import { joiner, leaver, mover, somebody } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const role = (signIn, access, group) => ({ signIn, access, clusters: ["lisbon"], when: [{ group }] });
const stack = useStack({
  ldap: { dn: "uid={localPart},ou=people,dc=example,dc=com" },
  guard: { accounts: 0, percent: 0 },
  roles: {
    web: role("idp", ["administrator"], "web"),
    watcher: role("idp", ["read"], "watchers"),
    api: role("ldap", ["volumes"], "api"),
  },
});

const idp = ({ email }) => `email=${email}`;
const dn = ({ email }) => `uid=${email.split("@")[0]},ou=people,dc=example,dc=com`;
const loggedIn = () => stack.lisbon.web.list().map(({ username }) => username);
const operator = async (request) => {
  const reply = await stack.sandbox.invoke("operator", { by: "test", ...request });
  await stack.idle();
  return reply;
};

test("a person gets an entry for each way of signing in, in their own spelling, and no secret is stored", async () => {
  const ana = somebody({ email: "Ana.Silva@example.com", groups: ["web", "watchers", "api"] });
  await stack.send(joiner(ana, 2));
  expect(stack.lisbon.admin("email=Ana.Silva@example.com")).toMatchObject({
    authMethod: "Idp",
    access: ["read", "administrator"],
  });
  expect(stack.lisbon.admin("uid=ana.silva,ou=people,dc=example,dc=com").authMethod).toBe("Ldap");
  const { queued, findings } = await stack.sweep();
  expect([queued, findings.filter(({ username }) => username !== "snmp")]).toEqual([0, []]);
  expect(
    stack.sandbox.secrets
      .list()
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["element-access/test/lisbon/service", "element-access/test/porto/service"]);
});

test("a leaver and a demoted person are logged out, through a group's entry too, and the group stays in", async () => {
  const [leaving, demoted, staying] = [1, 2, 3].map(() => somebody({ groups: ["web", "watchers"] }));
  const withoutEntry = somebody();
  const everyone = [leaving, demoted, staying, withoutEntry];
  stack.lisbon.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  const group = stack.lisbon.admin("group=storage");
  for (const { email } of everyone) stack.lisbon.openSession("group=storage", email);
  await stack.send(everyone.map((person) => joiner(person, 2)));
  stack.lisbon.openSession(idp(leaving));

  await stack.send(
    leaver(leaving, 9),
    mover({ ...demoted, groups: ["watchers"] }, 9),
    leaver(withoutEntry, 9),
  );
  expect(loggedIn()).toEqual([staying.email]);
  expect([leaving, demoted].map((one) => stack.lisbon.admin(idp(one))?.access)).toEqual([
    undefined,
    ["read"],
  ]);
  expect(stack.lisbon.admin("group=storage")).toEqual(group);
});

test("a group's entry to which a person's marker was copied outlives that person", async () => {
  const al = somebody({ groups: ["web"] });
  await stack.send(joiner(al, 2));
  const { attributes } = stack.lisbon.admin(idp(al));
  const id = stack.lisbon.add({ username: "group=copy", authMethod: "Idp", access: ["read"], attributes });
  await stack.send(leaver(al, 9));
  const { findings } = await stack.sweep();
  expect(findings).toContainEqual(
    expect.objectContaining({ kind: "unknown-person", username: "group=copy" }),
  );
  expect(stack.lisbon.admin(id).access).toEqual(["read"]);
});

test("a session that could not be ended is ended by the retry, and the removal is audited once", async () => {
  const bo = somebody({ groups: ["api"] });
  stack.lisbon.add({ username: "cn=storage,dc=example,dc=com", authMethod: "Ldap", access: ["read"] });
  stack.lisbon.openSession("cn=storage,dc=example,dc=com", dn(bo));
  await stack.send(joiner(bo, 2));
  stack.intercept(fault(({ action }) => action === "DeleteAuthSession", "fail", 3));
  await stack.send(leaver(bo, 9));
  expect(loggedIn()).not.toContain(dn(bo));
  const trail = (await stack.stores.table.query("audit")).filter(({ data }) => data.login === bo.email);
  expect(trail.map(({ data }) => data.action)).toEqual(["created", "removed"]);
});

test("a new DN replaces the entry, another spelling does not, and a second person with it is name-taken", async () => {
  const cy = somebody({ groups: ["api"], dn: "CN=Cy Ito,OU=Staff,DC=example,DC=com" });
  stack.intercept(fault(({ action }) => action === "AddLdapClusterAdmin", "lose-reply"));
  await stack.send(joiner(cy, 2));
  const first = stack.lisbon.admin(cy.dn);
  await stack.send(mover({ ...cy, dn: "cn=cy ito, ou=staff, dc=example, dc=com" }, 3));
  const entries = () => stack.lisbon.admins().filter(({ username }) => /cy ito/i.test(username));
  expect(entries()).toEqual([first]);

  const moved = { ...cy, dn: "CN=Cy Ito,OU=Ops,DC=example,DC=com" };
  await stack.send(mover(moved, 4));
  expect(entries().map(({ username }) => username)).toEqual([moved.dn]);
  const twin = somebody({ groups: ["api"], dn: moved.dn.toLowerCase() });
  await stack.send(joiner(twin, 5));
  expect((await stack.sweep()).findings).toContainEqual(
    expect.objectContaining({ kind: "name-taken", login: twin.email }),
  );
  await stack.send(leaver({ id: twin.id }, 8), leaver({ id: cy.id }, 9));
  expect(entries()).toEqual([]);
});

test("a hand-made entry is adopted in place, and drift in it is put right", async () => {
  const di = somebody({ groups: ["watchers"] });
  const id = stack.lisbon.add({ username: idp(di), authMethod: "Idp", access: ["nodes"] });
  await stack.send(joiner(di, 2));
  expect((await stack.cli(["adopt", di.email])).code).toBe(0);
  expect(stack.lisbon.admin(id).access).toEqual(["read"]);
  stack.lisbon.edit(id, { access: ["administrator"] });
  await stack.sweep();
  expect(stack.lisbon.admin(id).access).toEqual(["read"]);
});

test("a changed signIn is held, and the old account stays until the new one is made and can work", async () => {
  const ed = somebody({ groups: ["ops"] });
  const ops = (signIn) =>
    stack.deploy(({ roles }) => Object.assign(roles, { ops: role(signIn, ["nodes"], "ops") }));
  await ops("password");
  await stack.send(joiner(ed, 2));
  stack.lisbon.setLdap(false);
  await ops("ldap");
  const report = await stack.sweep();
  expect([report.held, report.findings.some(({ kind }) => kind === "ldap-off")]).toEqual([1, true]);
  await operator({ command: "approve" });
  await stack.sweep();
  expect([stack.logsIn(ed), stack.lisbon.admin(dn(ed))]).toEqual([true, undefined]);

  stack.lisbon.setLdap(true);
  await stack.sweep();
  expect([stack.logsIn(ed), stack.lisbon.admin(dn(ed)).access]).toEqual([true, ["nodes"]]);
  stack.lisbon.openSession(dn(ed));
  await stack.sweep();
  expect([stack.access(ed), stack.password(ed)]).toEqual([undefined, undefined]);
  expect(loggedIn()).toContain(dn(ed));
});

test("with the table emptied nobody loses an entry, and a leaver still does, through its marker", async () => {
  const [fay, gus] = [1, 2].map(() => somebody({ groups: ["web", "api"] }));
  await stack.send(joiner(fay, 2), joiner(gus, 2));
  await stack.emptyTable();
  await stack.send(leaver({ id: fay.id }, 9));
  await stack.sweep();
  const entries = (person) => [idp(person), dn(person)].filter((name) => stack.lisbon.admin(name)).length;
  expect([entries(fay), entries(gus)]).toEqual([0, 2]);
});
