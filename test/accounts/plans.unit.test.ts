import { expect, test } from "vitest";
import { AUTH_METHODS, signInOf } from "#core/access/account";
import { accountName, sameName } from "#core/access/account-names";
import { ClusterState } from "#core/access/cluster-state";
import { accountsDue, newTarget } from "#core/access/due";
import { holdsOn, workOn } from "#core/access/guard";
import { surveyCluster } from "#core/access/survey";
import { configSchema } from "#core/environment/config";
import { factsOf } from "#core/facts/facts";
import { assess } from "#core/findings/assess";
import { resolvePeople } from "#core/people/people";
import { snapshotOf } from "../support/snapshot.ts";

const NOW = Date.UTC(2026, 5, 1);
const cluster = "lisbon";

const configWith = (signIn, more = {}) =>
  configSchema.parse({
    name: "test",
    aws: { account: "111111111111", region: "eu-west-1" },
    acceptEula: true,
    clusters: { lisbon: { endpoint: "https://lisbon.example.com" } },
    roles: { admin: { access: ["administrator"], signIn, when: [{ group: "admins" }] } },
    ...more,
  });

const joins = (id, more = {}) => ({
  id,
  login: `${id}@example.com`,
  status: "active",
  groups: [{ name: "admins" }],
  ...more,
});
const quits = (id, inferred) => ({ id, membership: { name: "admins", member: false, inferred } });

function peopleAfter(statements) {
  const records = new Map();
  for (const [n, said] of statements.entries()) {
    const facts = factsOf({ source: "okta", type: "test", time: Date.UTC(2026, 0, 1 + n), ...said }, NOW);
    records.set(said.id, {
      source: "okta",
      id: said.id,
      facts: [...(records.get(said.id)?.facts ?? []), ...facts],
    });
  }
  return resolvePeople([...records.values()], NOW);
}

const duesOf = (config, people) => people.all.flatMap((person) => accountsDue(config, person, cluster));

/** What a sweep makes of a cluster that matched the `earlier` statements, once the `later` ones have come. */
function sweep(config, earlier, later, { enabled = { idp: true, ldap: true }, claimed = [] } = {}) {
  const entries = duesOf(config, peopleAfter(earlier)).map((due, n) => ({
    cluster,
    id: n + 2,
    ...newTarget(config, due),
  }));
  const made = entries.map((one) => ({
    ...one,
    clusterAdminID: one.id,
    authMethod: AUTH_METHODS[signInOf(one.holding)],
  }));
  const claims = claimed.map((id, n) => ({
    ...{ cluster, username: id, id: 100 + n, authMethod: "Cluster", access: ["read"] },
    owner: { person: `okta/id/${id}`, login: `${id}@example.com`, asOf: 0 },
  }));
  const admins = [...made, ...claims.map((one) => ({ ...one, clusterAdminID: one.id, attributes: null }))];
  const people = peopleAfter([...earlier, ...later]);
  const state = new ClusterState(config, { admins, enabled }, { entries, claims });
  const accounts = admins.map((admin) => state.accountOf(admin));
  const survey = surveyCluster(config, people, {
    cluster,
    state,
    accounts,
    entries,
    claims,
    wanted: duesOf(config, people),
  });
  const work = workOn(config, survey, holdsOn(config, survey, []), {
    type: "sweep",
    at: NOW,
    receivedAt: NOW,
  });
  const findings = assess(snapshotOf(config, people, [survey], NOW));
  return {
    survey,
    work: work.map(({ username, order, urgent }) =>
      [username, order?.kind, urgent].filter(Boolean).join(" "),
    ),
    findings: findings.map(({ kind, username }) => `${kind} ${username ?? ""}`.trim()),
  };
}

const staff = ["a", "b", "c", "d", "e"];
const members = staff.map((id) => joins(id));

test("one person whom a read misses is withdrawn by the sweep, and five are held", () => {
  expect(sweep(configWith(), members, [quits("a", "missing")])).toMatchObject({
    work: ["a@example.com withdraw true"],
    findings: [],
  });
  expect(
    sweep(
      configWith(),
      members,
      staff.map((id) => quits(id, "missing")),
    ),
  ).toMatchObject({
    work: [],
    findings: staff.map((id) => `held-removal ${id}@example.com`),
  });
});

test("a group that is suddenly empty is held under any guard, but not its stated leaver or removal", () => {
  const lax = configWith(undefined, { guard: { accounts: 100 } });
  const later = [...staff.map((id) => quits(id, "emptied")), { id: "a", status: "left" }, quits("b")];
  expect(sweep(lax, members, later)).toMatchObject({
    work: ["a@example.com true", "b@example.com true"],
    findings: ["c", "d", "e"].map((id) => `held-removal ${id}@example.com`),
  });
});

test("the claimed accounts of people who are only missing from a list are under the guard too", () => {
  const owners = staff.map((id) => joins(id, { groups: [] }));
  const missing = (ids) =>
    sweep(
      configWith(),
      owners,
      ids.map((id) => ({ id, absent: true })),
      { claimed: staff },
    );
  expect(missing(["a"]).work).toEqual(["a withdraw true"]);
  expect(missing(staff)).toMatchObject({ work: [], findings: staff.map((id) => `held-removal ${id}`) });
});

test("a joiner's work is not urgent", () => {
  expect(sweep(configWith(), [], [joins("a")]).work).toEqual(["a@example.com"]);
});

test.each([
  ["storage,ou=groups@example.com", String.raw`uid=storage\,ou\=groups,dc=example`],
  ["#a+b$&@example.com", String.raw`uid=\#a\+b$&,dc=example`],
])("the login %s cannot add parts to a DN", (login, dn) => {
  expect(
    accountName(configWith("ldap", { ldap: { dn: "uid={localPart},dc=example" } }), { login }, "ldap"),
  ).toBe(dn);
});

test("a DN is the same in any letter case, spacing and escaping, but an escaped comma is no separator", () => {
  expect(sameName(String.raw`LDAP:CN=Silva\, Ana, DC=example`, String.raw`cn=silva\2C ana,dc=example`)).toBe(
    true,
  );
  expect(sameName(String.raw`cn=a\,dc=example`, "cn=a,dc=example")).toBe(false);
});

test("someone with no DN, or with text that is none, is a finding and gets no entry", () => {
  expect(sweep(configWith("ldap"), [], [joins("a"), joins("b", { dn: "Storage Admins" })])).toMatchObject({
    work: [],
    findings: ["unusable-name a@example.com", "unusable-name Storage Admins"],
  });
});

test("a DN that turns unusable does not cost a person their entry", () => {
  const { work, findings } = sweep(
    configWith("ldap"),
    [joins("a", { dn: "uid=a,dc=example" })],
    [{ id: "a", dn: "n/a" }],
  );
  expect([work, findings]).toEqual([[], ["unusable-name n/a"]]);
});

test("an IdP entry is replaced when the directory spells the login anew", () => {
  const [{ plan }] = sweep(configWith("idp"), [joins("a")], [joins("a", { spelling: "A@example.com" })])
    .survey.accounts;
  expect(plan.step).toMatchObject({ do: "replace", target: { username: "email=A@example.com" } });
});

test.each([
  ["off", { idp: false }],
  ["not known to be on", {}],
])("an IdP that is %s is a finding, and the entries are made in readiness", (_, enabled) => {
  expect(sweep(configWith("idp"), [], [joins("a")], { enabled })).toMatchObject({
    work: ["email=a@example.com"],
    findings: ["idp-off"],
  });
});

test("with the IdP on, having only a password is no finding", () => {
  expect(sweep(configWith(), members, []).findings).toEqual([]);
});
