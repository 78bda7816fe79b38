import { expect, test } from "vitest";
import { digest } from "#core/environment/names";
import { readLedger } from "#lib/stores/ledger";
import { useStack } from "../support/stack.ts";

const stack = useStack({
  roles: {
    admin: { access: ["administrator"], when: [{ group: "storage" }] },
    viewer: { access: ["read"], when: [{ group: "viewers" }] },
    backup: { access: ["volumes"], when: [{ group: "backup" }] },
    scripts: { access: ["read"], signIn: "ldap", when: [{ group: "scripts" }] },
    web: { access: ["read"], signIn: "idp", when: [{ group: "web" }] },
  },
  sources: {
    hr: { format: "records", fields: { id: "id", email: "email", groups: "groups", status: "status" } },
  },
});

const on = (day) => `2026-03-0${day}T09:00:00Z`;
const native = (type, day, person, source) => ({ type, time: on(day), source, person });
const access = (email) => stack.access({ email });
const scim = (day, user) => ({
  schemas: ["urn:ietf:params:scim:schemas:core:2.0:User"],
  meta: { lastModified: on(day) },
  ...user,
});

test("a roster with a row for each group's DN gives all their roles, and its leaves apply", async () => {
  await stack.send(native("joiner", 1, { id: "2", email: "bo@example.com", groups: ["storage"] }, "hr"));
  const file = stack.file(
    "staff.csv",
    `id;email;groups;status
1;ana@example.com;CN=viewers,DC=example;LOCKED_OUT
1;ana@example.com;CN=Storage,OU=Groups,DC=example;LOCKED_OUT
2;0;CN=Storage,OU=Groups,DC=example;DEPROVISIONED
2;0;CN=viewers,DC=example;Terminated
3;cy@example.com;CN=printers,OU=storage,DC=example;Active
4;unknown;storage;Active
`,
  );
  expect(await stack.cli(["roster", "--source", "hr", file])).toMatchObject({ code: 0 });
  expect(["ana@example.com", "bo@example.com", "cy@example.com", "unknown"].map(access)).toEqual([
    ["administrator", "read"],
    undefined,
    undefined,
    undefined,
  ]);
});

test("a SCIM leave with Entra's deletion prefix removes the account", async () => {
  const email = "dee@example.com";
  await stack.send(native("joiner", 1, { email, groups: ["storage"] }));
  expect(access(email)).toBeDefined();
  const externalId = "0a1b2c3d-1111-4222-8333-444455556666";
  await stack.send(
    scim(2, { id: "s1", externalId, userName: externalId.replaceAll("-", "") + email, active: false }),
  );
  expect(access(email)).toBeUndefined();
});

test("HR's leave under a SCIM User's mailbox removes the account, and so does the reverse", async () => {
  const user = (name) => ({
    id: name,
    userName: `${name}@corp.example.com`,
    emails: [{ value: `${name}.reis@example.com`, primary: true }],
  });
  const logins = ["eva@corp.example.com", "flo.reis@example.com"];
  await stack.send(
    scim(1, { ...user("eva"), active: true, groups: [{ value: "1", display: "storage" }] }),
    native("joiner", 1, { id: "6", email: "flo.reis@example.com", groups: ["storage"] }, "hr"),
  );
  expect(logins.map(access)).toEqual([["administrator"], ["administrator"]]);
  await stack.send(
    native("leaver", 2, { id: "5", email: "eva.reis@example.com" }, "hr"),
    scim(2, { ...user("flo"), active: false }),
  );
  expect(logins.map(access)).toEqual([undefined, undefined]);
});

const ldapEntries = () => stack.lisbon.admins().filter(({ authMethod }) => authMethod === "Ldap");
const [PLAIN_DN, HEX_DN] = [
  String.raw`CN=Núñez\, Zoë,DC=example`,
  String.raw`CN=N\C3\BA\C3\B1ez\2C Zo\C3\AB,DC=example`,
];

test("another spelling of a DN changes nothing", async () => {
  await stack.send(
    native("joiner", 1, { id: "7", email: "zoe@example.com", groups: ["scripts"], dn: PLAIN_DN }),
  );
  const before = structuredClone(ldapEntries());
  await stack.send(native("mover", 2, { id: "7", dn: HEX_DN }));
  await stack.sweep();
  expect([before.length, ldapEntries()]).toEqual([1, before]);
  await stack.send(native("leaver", 3, { id: "7" }));
  expect(ldapEntries()).toEqual([]);
});

test.each([
  ["8", "leaves at once", []],
  ["9", "is first given another spelling", [PLAIN_DN]],
])(
  "an entry that 0.2.0 stored under a DN with hex escapes (%s) is still found when its person %s",
  async (id, _, dns) => {
    await stack.send(
      native("joiner", 1, { id, email: `zoe${id}@example.com`, groups: ["scripts"], dn: HEX_DN }),
    );
    const { table } = stack.stores;
    const [entry] = await readLedger(table, HEX_DN);
    const [{ pk, sk }] = (await table.query("account")).filter(
      ({ data }) => data.username === HEX_DN && data.cluster === entry.cluster,
    );
    const earlierKey = digest(HEX_DN.toLowerCase());
    const name = earlierKey.slice(0, 16);
    await table.delete({ pk, sk });
    await table.put(
      { pk, sk: `${earlierKey}#${entry.cluster}` },
      { ...entry, holding: { ...entry.holding, name } },
    );
    const listed = () => stack[entry.cluster].admins().filter(({ authMethod }) => authMethod === "Ldap");
    const marker = { ...listed()[0].attributes["element-access"], name };
    stack[entry.cluster].edit(entry.id, { attributes: { "element-access": marker } });

    for (const dn of dns) {
      await stack.send(native("mover", 2, { id, dn }));
      await stack.sweep();
      expect(listed()).toMatchObject([{ clusterAdminID: entry.id }]);
    }
    await stack.send(native("leaver", 3, { id }));
    expect(listed()).toEqual([]);
    expect((await readLedger(table)).filter(({ holding }) => holding.signIn === "ldap")).toEqual([]);
  },
);

test("a leaver's web session under their mailbox ends, but not one under an address that someone else has", async () => {
  const user = (id, mailbox) => ({ id, userName: `${id}@corp.example.com`, emails: [{ value: mailbox }] });
  const leavers = [user("gil", "gil.reis@example.com"), user("hal", "team@example.com")];
  await stack.send(
    ...[...leavers, user("ivy", "team@example.com")].map((one) =>
      scim(1, { ...one, active: true, groups: [{ value: "2", display: "web" }] }),
    ),
  );
  stack.lisbon.add({ username: "group=staff", authMethod: "Idp", access: ["read"] });
  for (const as of ["Gil.Reis@example.com", "team@example.com", "kai@example.com"])
    stack.lisbon.openSession("group=staff", as);
  await stack.send(...leavers.map((one) => scim(2, { ...one, active: false })));
  expect(stack.lisbon.endSessions("group=staff").map(({ username }) => username)).toEqual([
    "team@example.com",
    "kai@example.com",
  ]);
});

test("a second group with a role's name is a finding that names its members, until the role has the id", async () => {
  const membership = (change, day, name, group) => ({
    eventType: `group.user_membership.${change}`,
    published: on(day),
    outcome: { result: "SUCCESS" },
    target: [
      { type: "User", id: `00u-${name}`, alternateId: `${name}@example.com` },
      { type: "UserGroup", id: group, displayName: "backup" },
    ],
  });
  const findings = async () => (await stack.sweep()).findings.filter(({ kind }) => kind === "group-unbound");
  await stack.send(membership("add", 1, "lia", "00g-own"));
  expect(await findings()).toEqual([]);
  await stack.send(membership("add", 2, "lia", "00g-imported"), membership("remove", 3, "lia", "00g-own"));
  expect(await findings()).toMatchObject([
    { summary: expect.stringMatching(/00g-imported.* to lia@example.com/) },
  ]);
  await stack.deploy((config) => {
    config.roles.backup.when = [{ group: "00g-own" }];
  });
  expect([await findings(), access("lia@example.com")]).toEqual([[], undefined]);
});

test("a group that moves to another OU is no finding, but two of one name at once are", async () => {
  const member = (type, day, name, ou) =>
    native(
      type,
      day,
      { id: name, email: `${name}@example.com`, groups: [`CN=backup,OU=${ou},DC=example`] },
      "ad",
    );
  const findings = async () =>
    (await stack.sweep()).findings.filter(
      ({ kind, summary }) => kind === "group-unbound" && summary.startsWith("ad:"),
    );
  await stack.send(member("joiner", 1, "max", "Old"), member("mover", 2, "max", "Groups"));
  expect([await findings(), access("max@example.com")]).toEqual([[], ["volumes"]]);
  await stack.send(member("joiner", 3, "ned", "Guests"));
  expect(await findings()).toMatchObject([
    { summary: expect.stringMatching(/ou=guests.* to ned@example.com\./) },
  ]);
});
