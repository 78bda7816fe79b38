import { describe, expect, test } from "vitest";
import { admin, day, joiner, leaver, mover, resume, somebody, suspend, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const provisioning = (cluster) =>
  stack.calls
    .filter((call) => call.cluster === cluster && /ClusterAdmins?$/.test(call.action))
    .filter(({ action }) => action !== "DeleteAuthSessionsByClusterAdmin")
    .map(({ action }) => action);

describe("a stay", () => {
  test("a joiner gets an account and its own password on each cluster of their roles", async () => {
    const ana = somebody({ groups: ["Storage-Admins"], department: "storage operations" });
    await stack.send(joiner(ana, 2));
    expect(stack.access(ana)).toEqual(["administrator", "read", "reporting"]);
    expect(stack.access(ana, "porto")).toEqual(["read", "reporting"]);
    expect([stack.logsIn(ana), stack.logsIn(ana, "porto")]).toEqual([true, true]);
    expect(stack.password(ana)).not.toBe(stack.password(ana, "porto"));
    expect(stack.sandbox.secrets.value(`element-access/test/lisbon/admins/${ana.email}`)).toEqual({
      username: ana.email,
      password: expect.stringMatching(/^[A-Z][\w.-]{31}$/),
      endpoint: stack.sandbox.info.clusters.lisbon.url,
    });
  });

  test("a mover who keeps part of their access keeps their password, and loses their web logins", async () => {
    const ana = somebody({ groups: ["storage-admins", "storage-viewers"] });
    await stack.send(joiner(ana, 2));
    const password = stack.password(ana);
    stack.lisbon.openSession(ana.email);
    await stack.send(mover({ id: ana.id, groups: ["storage-viewers"] }, 3));
    expect(stack.access(ana)).toEqual(["read", "reporting"]);
    expect(stack.logsIn(ana, "lisbon", password)).toBe(true);
    expect(stack.lisbon.sessions(ana.email)).toBe(0);
  });

  test("a promotion ends no web login", async () => {
    const ana = viewer();
    await stack.send(joiner(ana, 2));
    stack.lisbon.openSession(ana.email);
    await stack.send(mover({ ...ana, groups: ["storage-admins"] }, 3));
    expect([stack.access(ana), stack.access(ana, "porto")]).toEqual([["administrator"], undefined]);
    expect(stack.lisbon.sessions(ana.email)).toBe(1);
  });

  test("a leaver loses the account and its web logins first, and the secret second", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    stack.lisbon.openSession(ana.email);
    await stack.send(leaver({ id: ana.id }, 9));
    expect([stack.access(ana), stack.password(ana), stack.lisbon.sessions(ana.email)]).toEqual([
      undefined,
      undefined,
      0,
    ]);
    const removals = stack.calls
      .map(({ action }) => action)
      .filter((action) => /^(Remove|DeleteSecret)/.test(action));
    expect(removals).toEqual(["RemoveClusterAdmin", "DeleteSecret"]);
  });

  test("a leaver whose account is already gone still loses the secret", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    stack.lisbon.remove(ana.email);
    await stack.send(leaver(ana, 9));
    expect(stack.password(ana)).toBeUndefined();
    expect(stack.metric("ProvisionFailures")).toBe(0);
  });

  test("a rehire's secret is restored from deletion, with a new password", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const first = stack.password(ana);
    await stack.send(leaver(ana, 9));
    await stack.send(joiner(ana, 16));
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", first)]).toEqual([true, false]);
  });

  test("a leave and a rehire in one batch make a new account with a new password", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const [first, { clusterAdminID }] = [stack.password(ana), stack.lisbon.admin(ana.email)];
    await stack.send([leaver(ana, 9), joiner(ana, 16)]);
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", first)]).toEqual([true, false]);
    expect(stack.lisbon.admin(ana.email).clusterAdminID).not.toBe(clusterAdminID);
  });

  test("a suspension removes the account, and resuming makes a new one", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const first = stack.password(ana);
    await stack.send(suspend(ana, 3));
    expect(stack.access(ana)).toBeUndefined();
    await stack.send(resume({ email: ana.email }, 4));
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", first)]).toEqual([true, false]);
  });

  test("logins that cannot name a secret as they are get a secret each", async () => {
    const people = ["o'neil", "oX27neil", "joão", "a*b"].map((name) =>
      admin({ email: `${name.toLowerCase()}@example.com` }),
    );
    await stack.send(people.map((person) => joiner(person, 2)));
    expect(people.map((person) => stack.logsIn(person))).toEqual([true, true, true, true]);
  });
});

test("a login that could never be used is a finding", async () => {
  const ana = admin({ email: "ana:silva@example.com" });
  await stack.send(joiner(ana, 2));
  expect([stack.access(ana), stack.logs.join()]).toEqual([
    undefined,
    expect.stringContaining("unusable-name"),
  ]);
});

describe("time decides", () => {
  test("duplicates and a restated joiner change nothing", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2), joiner(ana, 2));
    const before = [stack.password(ana), stack.lisbon.admin(ana.email)];
    await stack.send(joiner(ana, 2), joiner(ana, 5));
    expect([stack.password(ana), stack.lisbon.admin(ana.email)]).toEqual(before);
    expect(provisioning("lisbon").filter((action) => action !== "ListClusterAdmins")).toEqual([
      "AddClusterAdmin",
    ]);
  });

  test.each(["id", "email"])(
    "a leaver with only an %s that overtakes its joiner leaves no account",
    async (key) => {
      const ana = admin();
      await stack.send(leaver({ [key]: ana[key] }, 9));
      await stack.send(joiner(ana, 2));
      expect(provisioning("lisbon")).not.toContain("AddClusterAdmin");
    },
  );

  test.each([
    ["a mover", (ana) => mover(ana, 10)],
    ["a resume", (ana) => resume(ana, 10)],
    ["a joiner at the same moment", (ana) => joiner(ana, 9)],
    ["a joiner with no time", (ana) => joiner(ana, undefined)],
    ["a joiner from a clock that is years ahead", (ana) => joiner(ana, 1, { time: "2099-01-01T00:00:00Z" })],
    ["another source's joiner", (ana) => joiner(ana, 10, { source: "idp" })],
  ])("%s does not revive a leaver", async (_, event) => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    await stack.send(leaver(ana, 9));
    await stack.send(event(ana));
    expect(stack.access(ana)).toBeUndefined();
  });

  test("a leave that gives only today's date is properly dated", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2), leaver(ana, 9, { time: new Date().toISOString().slice(0, 10) }));
    await stack.send(joiner(ana, undefined));
    expect(stack.access(ana)).toBeUndefined();
  });

  test("a leaver dated years ahead counts now, and an undated joiner with a later start date is a rehire", async () => {
    const [ana, rui] = [admin(), admin()];
    await stack.send(joiner(ana, 2), joiner(rui, 2));
    await stack.send(leaver(ana, 1, { time: "2099-01-01T00:00:00Z" }), leaver(rui, 9));
    await stack.send(joiner(rui, undefined, { effectiveAt: day(20) }));
    expect([stack.access(ana), stack.access(rui)]).toEqual([undefined, ["administrator"]]);
  });
});

describe("only our accounts are touched", () => {
  test.each([
    ["the same name", (email) => email],
    ["the same name in capitals", (email) => email.toUpperCase()],
  ])("an unmanaged account of %s survives a joiner and a leaver", async (_, spell) => {
    const ana = admin();
    const username = spell(ana.email);
    stack.lisbon.add({ username, password: "made-by-hand", access: ["read"] });
    const before = stack.lisbon.admins();
    await stack.send(joiner(ana, 2));
    expect(stack.logs.join()).toContain("name-taken");
    await stack.send(leaver(ana, 9));
    expect(stack.lisbon.admins()).toEqual(before);
    expect(stack.lisbon.accepts(username, "made-by-hand")).toBe(true);
    expect(stack.sandbox.secrets.find(stack.secretId(ana))).toBeUndefined();
  });

  test("another environment's account is not ours", async () => {
    const ana = admin();
    const marker = { v: 1, env: "other", person: `hr/id/${ana.id}`, login: ana.email, asOf: 0 };
    stack.lisbon.add({ username: ana.email, access: ["read"], attributes: { "element-access": marker } });
    await stack.send(joiner(ana, 2), leaver(ana, 9));
    expect(stack.access(ana)).toEqual(["read"]);
  });

  test("no event changes the primary admin or the service account", async () => {
    await stack.deploy((config) => Object.assign(config, { username: "localPart" }));
    const before = stack.lisbon.admins();
    const people = ["admin", "element-access-test"].flatMap((name) => [
      admin({ email: `${name}@example.com` }),
      admin({ email: name }),
    ]);
    await stack.send(...people.map((person) => joiner(person, 2)));
    await stack.send(...people.map((person) => leaver(person, 9)));
    expect(provisioning("lisbon")).toContain("ListClusterAdmins");
    expect(stack.lisbon.admins()).toEqual(before);
    expect([stack.logsIn({}), stack.lisbon.accepts("admin", stack.lisbon.primary.password)]).toEqual([
      true,
      true,
    ]);
    await stack.take("rejected");
  });

  test("another tool's attributes survive, and the ledger knows an account whose marker it wiped", async () => {
    const ana = viewer();
    await stack.send(joiner(ana, 2));
    stack.lisbon.edit(ana.email, { attributes: { ticket: "OPS-1" } });
    await stack.send(mover({ ...ana, groups: ["storage-admins"] }, 3));
    expect(stack.lisbon.admin(ana.email)).toMatchObject({
      access: ["administrator"],
      attributes: { ticket: "OPS-1", "element-access": { v: 1, env: "test" } },
    });
    stack.lisbon.edit(ana.email, { attributes: { notes: "x".repeat(985) } });
    await stack.send(mover({ ...ana, groups: ["storage-viewers"] }, 4));
    expect(stack.lisbon.admin(ana.email).attributes).toEqual({ notes: "x".repeat(985) });
    await stack.send(leaver(ana, 9));
    expect(stack.access(ana)).toBeUndefined();
  });

  test("an account remade by hand under the same name is no longer ours", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    stack.lisbon.remove(ana.email);
    stack.lisbon.add({ username: ana.email, access: ["read"] });
    await stack.send(leaver(ana, 9));
    expect([stack.access(ana), stack.password(ana)]).toEqual([["read"], undefined]);
  });
});

describe("cost", () => {
  test("a lone joiner and a lone leaver each cost two calls", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    expect(provisioning("lisbon")).toEqual(["ListClusterAdmins", "AddClusterAdmin"]);
    await stack.send(leaver(ana, 9));
    expect(provisioning("lisbon").slice(2)).toEqual(["ListClusterAdmins", "RemoveClusterAdmin"]);
  });

  test("a joiner who matches no role costs none", async () => {
    await stack.send(joiner(somebody({ department: "Sales", groups: ["everyone"] }), 2));
    expect(stack.metric("EventsApplied")).toBe(1);
    expect(stack.calls.filter(({ service }) => service === "element")).toEqual([]);
  });
});
