import fc from "fast-check";
import { expect, test } from "vitest";
import { directoryMessage } from "#lib/sources/formats/directory-read";
import { at, read, sample } from "./samples.ts";

const TEXT = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("", "a\u0000b", "x".repeat(2000), "System.Object[]", "#REF!", "03/04/26", "46106", '["'),
);
const ANYTHING = fc.oneof(TEXT, fc.jsonValue({ maxDepth: 2 }), fc.constant(undefined));

const email = "uma.reis@example.com";
const native = (type) => ({
  type,
  id: "e1",
  time: "2026-03-02T09:00:00Z",
  source: "hr",
  effectiveAt: "2026-03-01",
  expiresAt: "2026-03-01",
  person: {
    id: "W7",
    email,
    name: "Uma",
    department: "IT",
    groups: [{ id: "g" }],
    employeeId: "7",
    dn: "uid=u",
  },
});
const record = {
  employee_id: "W7",
  email,
  name: "Uma",
  department: "IT",
  groups: ["a"],
  status: "Terminated",
  start_date: "2020-01-13",
  end_date: "2024-03-01",
};
const readOf = (facts) => {
  const user = { login: email, spelling: "Uma.Reis@example.com", mail: "u@example.com", dn: "uid=u" };
  return JSON.parse(
    directoryMessage([{ source: "okta", id: "W7", time: 1, employeeId: "7", ...user, ...facts }]),
  );
};
const okta = (name) => sample(`okta/${name}.json`);
const OKTA = /(detail-type|eventType|outcome\.result|target\.\d\.(type|id))$/;
const ENTRA =
  /(activityDisplayName|properties\.result|^result|category|targetResources\.\d\.(type|id))$|modifiedProperties\.0\./;
const READ = /^(type|version)$|\.(source|id|time|status|absent|member)$/;
const OUT_OF_GROUP = { membership: { member: false } };

/** A payload, the paths that say who loses what, and that loss. Any other path may hold anything. */
const LEAVES = {
  "a native leaver": [native("leaver"), /^(type|person\.id)$/, { id: "W7", status: "left" }],
  "a native suspension by login": [
    native("suspend"),
    /^(type|person\.email)$/,
    { login: email, status: "suspended" },
  ],
  "an HR leaver": [record, /^(employee_id|status)$/, { status: "left" }, { source: "roster" }],
  "an HR end date": [
    { ...record, status: "Active", start_date: undefined },
    /^(employee_id|end_date)$/,
    { endAt: at("2024-03-02") },
    { source: "roster" },
  ],
  "an Okta deactivation": [okta("eventbridge-deactivate"), OKTA, { status: "left" }],
  "an Okta suspension": [okta("log-event-suspend"), OKTA, { status: "suspended" }],
  "an Okta group removal": [okta("eventbridge-group-remove"), OKTA, OUT_OF_GROUP],
  "an Entra deletion": [sample("entra/graph-delete-user.json"), ENTRA, { status: "left" }],
  "an Entra suspension": [sample("entra/monitor-disable-account.json"), ENTRA, { status: "suspended" }],
  "an Entra group removal": [sample("entra/monitor-group-remove.json"), ENTRA, OUT_OF_GROUP],
  "a SCIM deactivation": [
    sample("scim/user-inactive-string.json"),
    /^(schemas\.0|id|active)$/,
    { status: "left" },
  ],
  "a read's leaver": [readOf({ status: "left" }), READ, { status: "left" }, { junk: TEXT }],
  "a read's deleted user": [readOf({ absent: true }), READ, { absent: true }, { junk: TEXT }],
  "a read's group removal": [
    readOf({ membership: { id: "g", name: "a", member: false } }),
    READ,
    OUT_OF_GROUP,
    { junk: TEXT },
  ],
};

function pathsIn(value, path = []) {
  if (typeof value !== "object" || value === null) return [];
  return Object.keys(value).flatMap((key) => [[...path, key], ...pathsIn(value[key], [...path, key])]);
}

function optionalPaths(payload, essential) {
  const paths = pathsIn(payload);
  const needed = paths.map((path) => path.join(".")).filter((path) => essential.test(path));
  return paths.filter((path) => !needed.some((one) => `${one}.`.startsWith(`${path.join(".")}.`)));
}

function spoiled(payload, changes) {
  const copy = structuredClone(payload);
  for (const [path, value] of changes) {
    const parent = path.slice(0, -1).reduce((outer, key) => outer?.[key], copy);
    if (typeof parent === "object" && parent !== null) parent[path.at(-1)] = structuredClone(value);
  }
  return copy;
}

test.each(Object.keys(LEAVES))("no optional field holds back %s", (name) => {
  const [payload, essential, loss, { source, junk = ANYTHING } = {}] = LEAVES[name];
  const change = fc.tuple(fc.constantFrom(...optionalPaths(payload, essential)), junk);
  fc.assert(
    fc.property(fc.array(change, { minLength: 1, maxLength: 6 }), (changes) => {
      expect(read(spoiled(payload, changes), { source })[0]).toMatchObject({
        outcome: "applied",
        statement: loss,
      });
    }),
    { seed: 1207, numRuns: Number(process.env.RUNS ?? 300) },
  );
});
