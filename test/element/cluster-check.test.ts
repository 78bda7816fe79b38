import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { credentialsFor } from "../support/permissions.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const BANNER = { banner: "Authorised use only.", enabled: true };
let before = [];

beforeEach(() => {
  stack.lisbon.banner = BANNER;
  before = stack.lisbon.admins(true);
});
// However a check ends, the cluster is left as it was.
afterEach(() => {
  expect(stack.lisbon.admins(true)).toEqual(before);
  expect(stack.lisbon.banner).toEqual(BANNER);
});

async function check(args = [], input = "") {
  const run = await stack.cli(["cluster", "check", "lisbon", "--json", ...args], input);
  const checks = run.json?.checks ?? [];
  const ids = (wanted) => checks.filter(({ result }) => result === wanted).map(({ id }) => id);
  return { ...run, ids, seen: Object.fromEntries(checks.map(({ id, detail }) => [id, detail])) };
}

const onCluster = (hook) => stack.intercept(hook, stack.lisbon);
const isThrowaway = (name) => name.toLowerCase().startsWith("element-access-check-");

function behave(behaviour) {
  const usual = { ...stack.lisbon.behaviour };
  Object.assign(stack.lisbon.behaviour, behaviour);
  onTestFinished(() => void Object.assign(stack.lisbon.behaviour, usual));
}

test("the simulator meets every assumption, and no banner is set unless asked", async () => {
  const { code, json, ids, seen, stdout, stderr } = await check();
  expect([code, json.ok, ids("fails"), ids("differs")]).toEqual([0, true, [], []]);
  expect(ids("holds")).toHaveLength(33);
  expect(seen).toMatchObject({
    "current-admin": "the caller",
    "letter-case": "yes",
    "password-rule": "none that refuses 7 small letters",
    lockout: "not after 3 in a row",
    "unknown-id": "xClusterAdminDoesNotExist",
    eula: "refused with xInvalidParameter",
    "banner-set": "it needs --banner",
  });
  const calls = stack.calls.filter(({ service }) => service === "element");
  expect(calls.map(({ action }) => action)).not.toContain("SetLoginBanner");
  const others = before.map(({ clusterAdminID }) => clusterAdminID);
  expect(calls.filter(({ input }) => others.includes(input.clusterAdminID))).toEqual([]);
  const passwords = calls.flatMap(({ input }) => input.password ?? []);
  expect(passwords.filter((password) => (stdout + stderr).includes(password))).toEqual([]);
});

test("with --banner it sets the banner and puts it back, and the table sums up", async () => {
  const { code, stdout } = await stack.cli(["cluster", "check", "lisbon", "--banner"]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^holds +A banner holds 4,096 characters.* 4,097 are refused/m);
  expect(stdout).toContain("lisbon: holds 37, learned 5, not tried 7.");
});

test("with --username it calls no AWS service, and a wrong password is tried once", async () => {
  expect((await check(["--username", "admin"], `${stack.lisbon.primary.password}\n`)).code).toBe(0);
  expect(stack.calls.filter(({ service }) => service !== "element")).toEqual([]);
  stack.lisbon.resetStats();
  const { code, stdout, stderr } = await check(["--username", "admin"], "wrong\n");
  expect([code, stdout, stack.lisbon.stats.calls]).toEqual([1, "", { ListClusterAdmins: 1 }]);
  expect(stderr).toContain("lisbon: wrong password for admin");
});

test("it learns the other answer to each question, and a harmless difference is no failure", async () => {
  behave({ caseSensitive: false, currentAdmin: "primary", unusedParameters: "warning" });
  let inARow = 0;
  onCluster(({ params, username }) => {
    if (params.password?.length < 8) return { error: "xWeakPassword" };
    if (params.username?.length > 256) return { error: "xTooLong" };
    inARow = isThrowaway(username) && stack.lisbon.admin(username)?.attributes.pad ? inARow + 1 : 0;
    return inARow > 3 ? "unauthorized" : undefined;
  });
  const { code, ids, seen } = await check();
  expect([code, ids("differs")]).toEqual([0, ["long-username"]]);
  expect(seen).toMatchObject({
    "current-admin": "admin, who is not the caller",
    "letter-case": expect.stringMatching(/^no: .*xDuplicateUsername/),
    "unknown-parameter": "under warning",
    "password-rule": expect.stringMatching(/^yes: .*xWeakPassword/),
    lockout: "yes, after 3 in a row",
  });
});

describe("it fails, and still cleans up, on a cluster that", () => {
  const editing =
    (name, edit) =>
    ({ method, params }) =>
      void (method === name && edit(params));
  const refusing =
    (name) =>
    ({ method }) =>
      method === name ? { error: "xUnknownAPIMethod" } : undefined;

  test.each([
    ["ignores a new password", editing("ModifyClusterAdmin", (it) => delete it.password), "set-password"],
    ["adds to the access", editing("ModifyClusterAdmin", (it) => it.access?.push("write")), "set-access"],
    ["drops attributes", editing("AddClusterAdmin", (it) => delete it.attributes), "add"],
    ["cannot end sessions", refusing("DeleteAuthSessionsByClusterAdmin"), "end-sessions"],
    ["adds no admin", refusing("AddClusterAdmin"), "add"],
    [
      "trims a banner",
      editing("SetLoginBanner", (it) => Object.assign(it, it.banner && { banner: it.banner.trim() })),
      "banner-set",
    ],
  ])("%s", async (_, hook, id) => {
    onCluster(hook);
    const { code, json, ids } = await check(["--banner"]);
    expect([code, json.ok, ids("fails")[0]]).toEqual([1, false, id]);
  });

  test.each(["AddClusterAdmin", "SetLoginBanner"])("applies %s but loses the reply", async (name) => {
    let lost = 0;
    onCluster(({ method, params }) =>
      method === name && params.acceptEula !== false && lost++ === 0 ? "lose-reply" : undefined,
    );
    const { code, ids, seen } = await check(["--banner"]);
    expect([code, ids("fails").length, seen["banner-size"]]).toEqual([1, 1, "the cluster stopped answering"]);
  });
});

test("a slow cluster that lets a check time out is still cleaned up", async () => {
  onCluster(({ method }) => {
    if (method !== "GetCurrentClusterAdmin") return undefined;
    stack.lisbon.latencyMs = 600;
    return new Promise(() => {});
  });
  const { code, ids } = await check();
  stack.lisbon.latencyMs = 0;
  expect([code, ids("fails")]).toEqual([1, ["current-admin"]]);
});

test("an account that cannot be removed is named, with what to do", async () => {
  onCluster(({ method }) => (method === "RemoveClusterAdmin" ? { error: "xPermissionDenied" } : undefined));
  const { code, seen } = await check();
  const left = stack.lisbon.usernames().filter(isThrowaway);
  for (const username of left) stack.lisbon.remove(username);
  expect(code).toBe(1);
  expect(seen["accounts-removed"]).toContain(
    `Remove by hand any admin whose name starts with ${left[0].split("@")[0]}`,
  );
});

test("Ctrl-C ends the checks, and the throwaway is still removed", async () => {
  const args = ["dist/cli/main.js", "cluster", "check", "lisbon", "--json"];
  const child = spawn(process.execPath, args, {
    env: { ...stack.sandbox.info.env, ...credentialsFor(args.slice(1)) },
  });
  onCluster(async ({ method }) => {
    if (method !== "GetCurrentClusterAdmin") return;
    child.kill("SIGINT");
    for await (const text of child.stderr.iterator({ destroyOnReturn: false }))
      if (String(text).includes("stopping")) return;
  });
  const [[code], output] = await Promise.all([once(child, "exit"), child.stdout.toArray()]);
  const { ok, checks } = JSON.parse(output.join(""));
  expect([code, ok]).toEqual([1, false]);
  expect(checks.find(({ id }) => id === "duplicate")).toMatchObject({
    result: "not tried",
    detail: "interrupted",
  });
});

test("an unknown cluster is a wrong call, and the help has an example", async () => {
  expect((await stack.cli(["cluster", "check", "faro"])).code).toBe(2);
  expect((await stack.cli(["cluster", "check", "--help"])).stdout).toContain(
    "element-access cluster check lisbon",
  );
});

test("the primary is known by its ID, whatever it is called", async () => {
  stack.lisbon.namePrimary("root");
  const { code, seen } = await check();
  stack.lisbon.namePrimary("admin");
  expect([code, seen["primary-admin"]]).toEqual([0, "it is called root"]);
});

describe("LDAP, the IdP and sessions", () => {
  const withRole = (signIn) =>
    stack.deploy(({ roles }) => {
      roles.web = { access: ["read"], signIn, when: [{ group: "web" }] };
    });

  test("hold however the cluster spells its replies, and nobody is logged out", async () => {
    behave({
      authMethodSpelling: "object-pages",
      sessionsInResult: false,
      ldapAddReturnsId: true,
      idpSessionName: "uuid",
      keptDn: (sent) => `LDAP:${sent.toLowerCase().replaceAll(",", ", ")}`,
    });
    const group = stack.lisbon.add({ username: "group=storage", authMethod: "Idp" });
    stack.lisbon.openSession(group, "ana@example.com");
    const { code, ids, seen } = await check();
    const stillOpen = stack.lisbon.sessions(group);
    stack.lisbon.remove(group);
    expect([code, ids("differs"), stillOpen]).toEqual([0, ["session-names"], 1]);
    expect(seen).toMatchObject({
      "ldap-add": expect.stringMatching(/^the reply has its ID, and it is listed as LDAP:cn=/),
      "list-sessions": "1 open",
      "session-names": expect.stringContaining("send the login as the NameID"),
    });
  });

  test("a role that cannot work there fails the check, and one that lacks only the web interface is a note", async () => {
    await withRole("ldap");
    stack.lisbon.setLdap(false);
    onTestFinished(() => stack.lisbon.setLdap(true));
    const { code, stdout } = await stack.cli(["cluster", "check", "lisbon"]);
    expect(code).toBe(1);
    expect(stdout).toContain("lisbon: LDAP is off, so the role web cannot work.");
    expect(stdout).toMatch(/the IdP is on, so people with only a password .* not the web interface/);
    expect(stdout).not.toContain("FAILS");
  });

  test("fail only where a role relies on them", async () => {
    onCluster(({ method, params }) => {
      if (method === "AddIdpClusterAdmin") params.username = params.username.toLowerCase();
      return method === "AddLdapClusterAdmin" ? { error: "xPermissionDenied" } : undefined;
    });
    await withRole("idp");
    const { code, ids } = await check();
    expect([code, ids("fails"), ids("differs")]).toEqual([1, ["idp-add"], ["ldap-add"]]);
  });
});
