import { afterEach, describe, expect, test } from "vitest";
import { keySecretName } from "#core/environment/directory-keys";
import { newSigningKey, publicHalf } from "#lib/directories/key-pair";
import { DAY } from "#lib/general/time";
import { useStack } from "../support/stack.ts";
import { ADMINS, DIRECTORIES, staff, VIEWERS } from "./staff.ts";

const SOURCES = ["okta", "entra", "identity-center"];
const stack = useStack({ directories: DIRECTORIES });

const standIn = (source) => stack.sandbox.directories.named(source);
const control = (path, body) =>
  fetch(`${stack.sandbox.info.controlUrl}${path}`, { method: "PUT", body: JSON.stringify(body) });
const put = async (source, users) =>
  expect((await control(`/directories/${source}`, { users })).status).toBe(200);
const access = ({ login }, cluster) => stack.access({ email: login }, cluster);
const holders = (cluster = "lisbon") =>
  stack[cluster]
    .usernames()
    .filter((name) => name.includes("@"))
    .sort();
const findingsOf = async (kind) => (await stack.sweep()).findings.filter((one) => one.kind === kind);
const loginsOf = (users) => users.map(({ login }) => login).sort();

async function sync(source, more = {}) {
  const reports = await stack.sandbox.invoke("directory", { command: "sync", source, ...more });
  await stack.idle();
  return source ? reports[0] : reports;
}

async function syncAndSweep(source) {
  const result = await sync(source);
  await stack.sweep();
  return result;
}

/** Gives each directory users of its own. */
async function inEach(make) {
  const teams = SOURCES.map(make);
  for (const [n, source] of SOURCES.entries()) await put(source, teams[n]);
  return teams;
}

const oktaEvent = (eventType, { id, login }, group) => ({
  uuid: `${eventType}-${id}`,
  published: new Date().toISOString(),
  eventType,
  outcome: { result: "SUCCESS" },
  target: [
    { type: "User", id, alternateId: login },
    ...(group ? [{ type: "UserGroup", id: group.id, displayName: group.name }] : []),
  ],
});

afterEach(async () => {
  for (const source of SOURCES) {
    await standIn(source).setFault("none");
    standIn(source).setUsers([]);
    standIn(source).groups.clear();
    for (const group of [ADMINS, VIEWERS]) standIn(source).addGroup(group);
  }
  for (const cluster of ["lisbon", "porto"]) for (const name of holders(cluster)) stack[cluster].remove(name);
  await stack.emptyTable();
});

describe("with no event sent", () => {
  test("members get accounts, and each kind of change takes effect after one sync and one sweep", async () => {
    const teams = await inEach(() => staff(6));
    const preview = async () => {
      const { json } = await stack.cli(["directory", "sync", "--dry-run", "--json"]);
      return json.changes.map(({ action, username }) => `${action} ${username}`).sort();
    };
    const each = (action, users) => loginsOf(users).map((login) => `${action} ${login}`);
    expect(await preview()).toEqual(each("add", teams.flat()));
    expect(stack.calls.filter(({ action }) => /^(Put|Send|Add)/.test(action))).toEqual([]);
    await sync();
    expect(holders()).toEqual(loginsOf(teams.flat()));

    // One directory at a time, so that the inferred removals stay under the guard's limit.
    for (const [n, source] of SOURCES.entries()) {
      const [stays, leaves, suspended, removed, renamed] = teams[n];
      const changed = [
        stays,
        { ...leaves, status: "left" },
        { ...suspended, status: "suspended" },
        { ...removed, groups: [] },
        { ...renamed, login: `new.${renamed.login}` },
      ];
      await put(source, changed);
      expect(await preview()).toEqual([...each("add", [changed[4]]), ...each("remove", teams[n].slice(1))]);
      expect(await syncAndSweep(source)).toMatchObject({ problems: [], waiting: [] });
      teams[n] = [stays, changed[4]];
      expect(holders()).toEqual(loginsOf(teams.flat()));
    }
  });

  test("someone who comes back gets an account again, whichever way they went", async () => {
    const users = staff(5);
    const [, leaves, suspended, removed] = users;
    await put("okta", users);
    await sync("okta");
    await put("okta", [
      users[0],
      { ...leaves, status: "left" },
      { ...suspended, status: "suspended" },
      { ...removed, groups: [] },
    ]);
    await syncAndSweep("okta");
    expect(holders()).toEqual([users[0].login]);
    await put("okta", users);
    await sync("okta");
    expect(holders()).toEqual(loginsOf(users));
  });

  test("a sync that finds no change calls no cluster, and writes only its own state", async () => {
    await inEach((source) => {
      const [plain, left, mixed] = staff(3);
      return [
        plain,
        { ...left, status: "left" },
        { ...mixed, login: `Ana.${source}@Example.com`, employeeId: "007" },
      ];
    });
    await sync();
    stack.calls.length = 0;
    await sync();
    const calls = stack.calls.filter(({ caller }) => caller !== "client");
    expect(new Set(calls.map(({ caller }) => caller))).toEqual(new Set(["directory"]));
    const others = calls.filter(({ action }) => !/^(Get|BatchGet|Query|List|Describe)/.test(action));
    expect(others.map(({ action, input }) => `${action} ${input.Item?.pk.S}`)).toEqual(
      SOURCES.map(() => "PutItem directory"),
    );
  });

  test("a staged or deactivated user who is still in the group gets no account", async () => {
    const [active, staged, left] = staff(3);
    await put("okta", [active, { ...staged, status: "staged" }, { ...left, status: "left" }]);
    await sync("okta");
    expect(holders()).toEqual([active.login]);
  });

  test("the members of a group within a group count in Entra", async () => {
    const [user] = staff(1, ["night-shift"]);
    await put("entra", [user]);
    standIn("entra").group(ADMINS).nested.add(standIn("entra").group("night-shift"));
    await sync("entra");
    expect(access(user)).toEqual(["administrator"]);
  });

  test("a holder through HR loses access when the directory suspends them, but not if it never knew them", async () => {
    const [known, unknown] = staff(2, []);
    const joiner = ({ id, login }) => ({
      type: "joiner",
      source: "hr",
      person: { id, email: login, department: "Storage Operations" },
    });
    await stack.send(joiner(known), joiner(unknown));
    await inEach((source) => (source === "entra" ? [{ ...known, status: "suspended" }] : []));
    const reports = await syncAndSweep();
    expect(holders()).toEqual([unknown.login]);
    for (const report of reports) expect(report.unknown).toContain(unknown.login);
  });
});

describe("beside events", () => {
  test("a membership that HR passed on ends when the directory lacks it", async () => {
    const [stays, removed] = staff(2);
    const joiner = ({ id, login }) => ({
      type: "joiner",
      source: "hr",
      person: { id, email: login, groups: [ADMINS] },
    });
    await stack.send(joiner(stays), joiner(removed));
    await put("okta", [stays, { ...removed, groups: [] }]);
    await syncAndSweep("okta");
    expect(holders()).toEqual([stays.login]);
  });

  test("a directory that lags does not undo a newer event", async () => {
    const [leaves, removed, added] = staff(3);
    await put("okta", [leaves, removed, { ...added, groups: [] }]);
    await sync("okta");
    const group = standIn("okta").group(ADMINS);
    await stack.send(
      oktaEvent("user.lifecycle.deactivate", leaves),
      oktaEvent("group.user_membership.remove", removed, group),
      oktaEvent("group.user_membership.add", added, group),
    );
    expect((await syncAndSweep("okta")).waiting.sort()).toEqual(loginsOf([leaves, removed, added]));
    expect(holders()).toEqual([added.login]);
  });

  test("a deactivated user gains no role while their deactivation waits for a later sync", async () => {
    const [user] = staff(1);
    const earlier = new Date(Date.now() - 3_600_000).toISOString();
    await stack.send(
      { ...oktaEvent("user.lifecycle.deactivate", user), published: earlier },
      oktaEvent("user.lifecycle.reactivate", user),
    );
    await put("okta", [{ ...user, status: "left" }]);
    expect((await syncAndSweep("okta")).waiting).toEqual([user.login]);
    expect(holders()).toEqual([]);
  });

  test("a deleted user does not get a login back when its next owner leaves", async () => {
    const [deleted, { id }] = staff(2);
    const next = { id, login: deleted.login, groups: [ADMINS], status: "left" };
    const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
    const group = standIn("okta").group(ADMINS);
    await stack.send(
      { ...oktaEvent("group.user_membership.add", deleted, group), published: hoursAgo(2) },
      { ...oktaEvent("user.lifecycle.activate", next), published: hoursAgo(1) },
    );
    await stack.sweep();
    expect(holders()).toEqual([]);
    await put("okta", [next]);
    await syncAndSweep("okta");
    expect(holders()).toEqual([]);
  });
});

describe("a sync that goes wrong removes nobody", () => {
  /** Only the last two have accounts, and they are on the second page. */
  const twoPages = () => [
    ...staff(20).map((user) => ({ ...user, id: `a${user.id}`, status: "left" })),
    ...staff(2),
  ];

  test("in any fault mode, and status gives the cause", async () => {
    const entitled = loginsOf((await inEach(twoPages)).flatMap((team) => team.slice(-2)));
    await sync();
    expect(holders()).toEqual(entitled);

    async function syncIn(mode) {
      for (const source of SOURCES) await control(`/directories/${source}/fault`, { mode });
      const reports = await sync();
      const { findings, held } = await stack.sweep();
      expect(holders(), mode).toEqual(entitled);
      const unread = findings.filter(({ kind }) => kind === "directory-unread").length;
      return { failed: reports.filter(({ problems }) => problems.length > 0).length, unread, held };
    }
    expect(await syncIn("down")).toEqual({ failed: 3, unread: 3, held: 0 });
    expect(stack.metric("DirectoriesUnread")).toBe(3);
    const status = await stack.cli(["status"]);
    expect(status.code).toBe(1);
    expect(status.stdout).toMatch(/okta: .*did not answer.* The last complete sync was at \d{4}-/);
    expect(await syncIn("fail-page")).toEqual({ failed: 3, unread: 3, held: 0 });
    expect(await syncIn("throttle")).toEqual({ failed: 0, unread: 0, held: 0 });
    // A call that came back too early would have been refused again.
    expect(SOURCES.map((source) => standIn(source).stats.throttled)).toEqual([3, 3, 3]);
    expect(await syncIn("empty")).toEqual({ failed: 0, unread: 0, held: 6 });
    expect(await syncIn("none")).toEqual({ failed: 0, unread: 0, held: 0 });
  });

  test("when an empty list leaves out a group's only member", async () => {
    const teams = await inEach(() => staff(1));
    await sync();
    for (const source of SOURCES) await standIn(source).setFault("empty");
    for (const { problems } of await syncAndSweep()) expect(problems.join()).toContain("who is a member");
    expect(holders()).toEqual(loginsOf(teams.flat()));
  });

  test("when Graph answers with nulls for want of a permission, and stops no other directory", async ({
    onTestFinished,
  }) => {
    const [kept, joins] = staff(2);
    await put("entra", [kept]);
    await sync("entra");
    const { app } = standIn("entra");
    const { permissions } = app;
    onTestFinished(() => void Object.assign(app, { permissions }));
    app.permissions = ["GroupMember.Read.All"];
    await put("okta", [joins]);
    const result = await stack.cli(["directory", "sync"]);
    expect([result.code, result.stdout]).toEqual([1, expect.stringContaining("User.Read.All")]);
    await stack.sweep();
    expect(holders()).toEqual(loginsOf([kept, joins]));
    const { code, json } = await stack.cli(["directory", "check", "entra", "--json"]);
    expect(code).toBe(1);
    expect(json.checks.filter(({ ok }) => !ok).map(({ what }) => what)).toEqual([
      "list members",
      "find users",
    ]);
  });

  test("when the next page is on another origin, which is never called", async ({ onTestFinished }) => {
    await put("okta", twoPages());
    onTestFinished(() => void Object.assign(standIn("okta"), { linkOrigin: undefined }));
    standIn("okta").linkOrigin = standIn("entra").endpoints.graph;
    const before = standIn("entra").stats.calls;
    expect((await sync("okta")).problems.join()).toContain("A link to the next page leads to");
    expect(standIn("entra").stats.calls).toBe(before);
  });

  test("when a group is deleted during the sync, and the other groups are still read", async () => {
    const [admin, viewer] = [...staff(1), ...staff(1, [VIEWERS])];
    await put("okta", [admin]);
    await sync("okta");
    await put("okta", [admin, viewer]);
    const { id } = standIn("okta").group(ADMINS);
    const deleteGroup = (call) => void (call.includes(`${id}/users`) && standIn("okta").groups.delete(id));
    stack.intercept(deleteGroup, { intercept: (hook) => standIn("okta").hooks.add(hook) });
    expect((await syncAndSweep("okta")).problems).toEqual([expect.stringContaining(ADMINS)]);
    expect(holders()).toEqual(loginsOf([admin, viewer]));

    expect((await sync("okta")).doubts).toEqual([expect.stringContaining("--rebind")]);
    await sync("okta", { rebind: true });
    await stack.sweep();
    expect(holders()).toEqual([viewer.login]);
  });
});

describe("a member whom a sync cannot use", () => {
  const UNKNOWN_STATUS = {
    okta: { status: "ARCHIVED" },
    entra: { accountEnabled: null },
    "identity-center": { UserStatus: undefined },
  };

  test.for(SOURCES)("in %s is reported and keeps what they had, and the rest are synced", async (source) => {
    const [odd, leaves, deleted, joins, oddNewcomer] = staff(5);
    await put(source, [odd, leaves, deleted]);
    await sync(source);
    const raw = UNKNOWN_STATUS[source];
    standIn(source).setUsers([
      { ...odd, raw },
      { ...leaves, status: "left" },
      joins,
      { ...oddNewcomer, login: " " },
    ]);
    const { problems, unusableUsers } = await syncAndSweep(source);
    expect(problems).toEqual([]);
    expect(unusableUsers.map(({ id }) => id).sort()).toEqual([odd.id, oddNewcomer.id].sort());
    expect(holders()).toEqual(loginsOf([odd, joins]));
    expect((await findingsOf("member-unusable")).map(({ login }) => login).sort()).toEqual([
      odd.login,
      undefined,
    ]);

    const { code, stdout } = await stack.cli(["directory", "check", source]);
    expect([code, stdout]).toEqual([1, expect.stringMatching(`FAIL .*${odd.login}: .*unknown status`)]);
  });

  test("is not taken for deleted when they are in no group", async () => {
    const [stays, odd] = staff(2);
    await put("okta", [stays, odd]);
    await sync("okta");
    await put("okta", [stays, { ...odd, groups: [], raw: { profile: {} } }]);
    expect(await syncAndSweep("okta")).toMatchObject({ statements: [], unusableUsers: [{ id: odd.id }] });
    expect(holders()).toEqual(loginsOf([stays, odd]));
    expect(await findingsOf("member-unusable")).toMatchObject([{ login: odd.login }]);

    await put("okta", [stays, odd]);
    await sync("okta");
    expect(await findingsOf("member-unusable")).toEqual([]);
  });
});

test("healthy directories raise no finding", async () => {
  await inEach(() => staff(2));
  await sync();
  expect((await stack.sweep()).findings.filter(({ kind }) => kind !== "unmanaged-account")).toEqual([]);
  expect((await stack.cli(["status"])).code).toBe(0);
});

describe("a role's group that a directory does not show", () => {
  const hide = (...sources) => {
    for (const source of sources) standIn(source).groups.delete(standIn(source).group(VIEWERS).id);
  };

  test("is no finding while another directory has it", async () => {
    hide("okta", "entra");
    await sync();
    expect(await findingsOf("group-not-found")).toEqual([]);
  });

  test("is a finding until another source names it, and not again when its last member leaves", async () => {
    hide(...SOURCES);
    await sync();
    expect(await findingsOf("group-not-found")).toMatchObject([
      { summary: expect.stringContaining(VIEWERS) },
    ]);
    expect((await stack.cli(["status"])).code).toBe(1);

    const [{ id, login: email }] = staff(1);
    for (const event of [
      { type: "joiner", source: "hr", person: { id, email, groups: [VIEWERS] } },
      { type: "leaver", source: "hr", person: { id, email } },
    ]) {
      await stack.send(event);
      await stack.sweep();
      await sync();
      expect(await findingsOf("group-not-found"), event.type).toEqual([]);
    }
  });

  test("is a finding although that directory's events name it, since no sync can check them", async () => {
    const group = standIn("okta").group(VIEWERS);
    hide(...SOURCES);
    await stack.send(oktaEvent("group.user_membership.add", staff(1)[0], group));
    await sync();
    expect(await findingsOf("group-not-found")).toHaveLength(1);
  });
});

test("Entra's certificate is a finding in its last 60 days, until a new one signs in", async () => {
  const old = await newSigningKey("old", Date.now() - 700 * DAY);
  const secret = stack.sandbox.secrets.find(keySecretName(stack.sandbox.config, "entra"));
  secret.put("an-old-key", JSON.stringify({ v: 1, keys: [old] }), ["AWSCURRENT"], Date.now());
  stack.sandbox.directories.register("entra", publicHalf(old));
  await sync();
  const [{ actions }, ...others] = await findingsOf("certificate-expiring");
  expect([actions, others]).toEqual([[["directory", "connect", "entra"]], []]);

  const { json } = await stack.cli([...actions[0], "--json"]);
  await sync("entra");
  expect(await findingsOf("certificate-expiring")).toHaveLength(1);
  stack.sandbox.directories.register("entra", json);
  await sync("entra");
  expect(await findingsOf("certificate-expiring")).toEqual([]);
});

describe("two groups of one name", () => {
  const doubts = () => findingsOf("group-unbound");

  test("the bound one still counts, until an operator rebinds the name", async () => {
    const [member, intruder] = staff(2);
    await put("entra", [member]);
    await sync("entra");
    const [first, second] = [standIn("entra").group(ADMINS), standIn("entra").addGroup(ADMINS)];
    await put("entra", [member, { ...intruder, groups: [second.id] }]);
    await sync("entra");
    expect(await doubts()).toMatchObject([{ detail: expect.stringContaining(second.id) }]);
    expect(holders()).toEqual([member.login]);

    first.name = "former-admins";
    await sync("entra");
    const [{ summary, actions }] = await doubts();
    expect(summary).not.toContain("element-access");
    expect(actions).toEqual([["directory", "sync", "entra", "--rebind"]]);
    expect((await stack.cli(["directory", "sync", "entra", "--rebind"])).code).toBe(0);
    expect(await doubts()).toEqual([]);
    expect(holders()).toEqual([intruder.login]);
  });

  test("with neither bound, nobody gets access, and a finding asks for the id", async () => {
    standIn("okta").addGroup(ADMINS);
    await put("okta", staff(1));
    await sync("okta");
    expect(await doubts()).toMatchObject([{ detail: expect.stringContaining("Put the id") }]);
    expect(holders()).toEqual([]);
  });
});

describe("the commands", () => {
  test("a key is replaced with no gap, and its private half is never shown", async () => {
    const keyInUse = async () =>
      (await stack.sandbox.invoke("directory", { command: "check", source: "okta" })).keys.find(
        ({ inUse }) => inUse,
      ).keyId;
    const old = await keyInUse();
    const { stdout } = await stack.cli(["directory", "connect", "okta"]);
    const jwk = JSON.parse(/^\{.*^\}/ms.exec(stdout)[0]);
    expect(await keyInUse()).toBe(old);
    standIn("okta").app.keys = [jwk];
    expect(await keyInUse()).toBe(jwk.kid);

    const { keys } = stack.sandbox.secrets.value(keySecretName(stack.sandbox.config, "okta"));
    expect(keys).toHaveLength(2);
    for (const { privateKey } of keys) expect(stdout + stack.logs.join()).not.toContain(privateKey.d);
  });

  test("connect restores a secret that is scheduled for deletion, with only a new key", async () => {
    const name = keySecretName(stack.sandbox.config, "entra");
    stack.sandbox.secrets.find(name).deleted = { at: Date.now(), gone: Date.now() + 7 * 86_400_000 };
    expect((await sync("entra")).problems).toEqual([expect.stringContaining("directory connect")]);
    const { code, json } = await stack.cli(["directory", "connect", "entra", "--json"]);
    expect(code).toBe(0);
    expect(stack.sandbox.secrets.value(name).keys.map(({ id }) => id)).toEqual([json.keyId]);
    stack.sandbox.directories.register("entra", json);
    expect((await sync("entra")).problems).toEqual([]);
  });

  test("check names a narrow admin role as a reason why Okta may not show a group", async () => {
    expect((await stack.cli(["directory", "check", "okta"])).stdout).not.toContain("admin role");
    standIn("okta").groups.delete(standIn("okta").group(VIEWERS).id);
    const { stdout } = await stack.cli(["directory", "check", "okta"]);
    expect(stdout).toMatch(/does not show storage-viewers.*admin\s+role\s+is\s+too\s+narrow/s);
  });

  test("check lists the groups with their sizes, and a wrong name is a usage error", async () => {
    await put("identity-center", staff(2));
    const { code, stdout } = await stack.cli(["directory", "check", "identity-center"]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/storage-admins +\S+ +2\nstorage-viewers +\S+ +0/),
    ]);
    expect(await stack.cli(["directory", "sync", "octa"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("okta, entra, identity-center"),
    });
  });
});

test("the sandbox's schedules read the directories first, and its routes refuse bad input", async () => {
  const [stays, removed] = staff(2);
  await put("okta", [stays, removed]);
  await sync("okta");
  await put("okta", [stays, { ...removed, groups: [] }]);
  await stack.sandbox.fireSchedules();
  await stack.idle();
  expect(holders()).toEqual([stays.login]);

  expect((await control("/directories/okta", { users: [{ id: "1" }] })).status).toBe(400);
  expect((await control("/directories/okta", { users: [stays, stays] })).status).toBe(400);
  expect((await control("/directories/okta/fault", { mode: "hang" })).status).toBe(400);
  expect((await control("/directories/ldap", { users: [] })).status).toBe(404);
});
