import { expect, test } from "vitest";
import { useStack } from "../support/stack.ts";

const stack = useStack({
  roles: {
    admin: { access: ["administrator"], when: [{ group: "storage" }] },
    viewer: { access: ["read"], when: [{ group: "viewers" }] },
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
