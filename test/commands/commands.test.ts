import { describe, expect, test } from "vitest";
import { admin, joiner, leaver, mover, oktaAdd, somebody, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({
  sources: { hr: { format: "records", fields: { id: "Badge", email: "Mail", groups: "Teams" } } },
});
const json = async (...args) => (await stack.cli([...args, "--json"])).json;
const says = (code, text) => ({ code, stdout: expect.stringContaining(text) });
const fails = (code, text) => ({ code, stdout: "", stderr: expect.stringContaining(text) });

describe("status", () => {
  test("exits 0 when nothing needs attention", async () => {
    await stack.send(joiner(admin(), 2));
    expect(await stack.cli(["sweep"])).toMatchObject(says(0, "Queued 0 accounts"));
    expect(await stack.cli(["status", "--json"])).toMatchObject({
      code: 0,
      json: {
        clusters: [
          { cluster: "lisbon", health: "ok", accounts: 1 },
          { cluster: "porto", health: "ok", accounts: 0 },
        ],
        queues: { events: 0, rejected: 0 },
        lastSweep: expect.stringMatching(/^20.*Z$/),
      },
    });
  });

  test("exits 1 and names a dead cluster and a rejected event", async () => {
    await stack.porto.setFault("down");
    await stack.send("{");
    const { code, stdout } = await stack.cli(["status"]);
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/CRITICAL unreachable on porto.*WARNING event-rejected/s),
    ]);
    await stack.take("rejected");
  });
});

describe("cluster enrol", () => {
  const enrol = (password = stack.lisbon.primary.password) =>
    stack.cli(["cluster", "enrol", "lisbon", "--json"], `${password}\r\n`);

  test("shows the fingerprint, is safe to repeat, and stores no primary password", async () => {
    const password = stack.password({});
    expect(await enrol()).toMatchObject({
      stderr: expect.stringContaining(stack.lisbon.fingerprint),
      json: { outcome: "unchanged" },
    });
    expect(stack.password({})).toBe(password);
    expect(JSON.stringify(stack.calls.filter(({ cluster }) => !cluster))).not.toContain(
      stack.lisbon.primary.password,
    );
  });

  test("recovers a lost service password, and the warm functions take it up", async () => {
    const ana = admin();
    stack.lisbon.edit("element-access-test", { password: "lost" });
    await stack.send(joiner(ana, 2));
    expect(stack.logs.join()).toContain("cluster enrol lisbon");
    expect((await enrol()).json.outcome).toBe("recovered");
    await stack.sweep();
    expect([stack.logsIn({}), stack.logsIn(ana)]).toEqual([true, true]);
  });

  test("creates the account on a cluster that the sweep reports as not enrolled", async () => {
    stack.lisbon.remove("element-access-test");
    stack.sandbox.secrets.call("DeleteSecret", {
      SecretId: stack.secretId({}),
      ForceDeleteWithoutRecovery: true,
    });
    await stack.sweep();
    expect((await json("sweep")).findings).toContainEqual(
      expect.objectContaining({ kind: "not-enrolled", cluster: "lisbon" }),
    );
    expect([(await enrol()).json.outcome, stack.logsIn({})]).toEqual(["created", true]);
  });

  test("names a wrong password, and does not repeat it", async () => {
    const result = await enrol("mistyped");
    expect(result).toMatchObject(fails(1, "wrong password for admin"));
    expect([result.stderr.includes("mistyped"), stack.calls.filter(({ cluster }) => cluster).length]).toEqual(
      [false, 1],
    );
  });
});

test("credential show prints a password that logs in, until its owner leaves", async () => {
  const ana = admin();
  const show = ["credential", "show", ana.email.toUpperCase(), "--cluster", "lisbon"];
  await stack.send(joiner(ana, 2));
  const { username, password } = await json(...show);
  expect(stack.lisbon.accepts(username, password)).toBe(true);
  await stack.send(leaver(ana, 9));
  expect(await stack.cli(show)).toMatchObject(fails(1, "no readable secret"));
});

test("rotate --all changes every password, with progress", async () => {
  await stack.send(joiner(viewer(), 2));
  const values = () =>
    stack.sandbox.secrets.list().map(({ name }) => ({ name, ...stack.sandbox.secrets.value(name) }));
  const works = ({ name, username, password }) => stack[name.split("/")[2]].accepts(username, password);
  const before = values();
  expect(await stack.cli(["rotate", "--all"])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`${before.length}/${before.length} `),
  });
  expect([before.some(works), values().every(works)]).toEqual([false, true]);
});

test("why gives the facts, their sources, the roles and each account's reason", async () => {
  const ana = somebody({ department: "Sales" });
  await stack.send(joiner(ana, 2), oktaAdd(ana, 3, "storage-admins"));
  expect(await json("why", ana.email)).toMatchObject({
    standing: "active",
    roles: ["admin"],
    facts: expect.arrayContaining([
      expect.objectContaining({
        source: "okta",
        says: "in group storage-admins",
        time: "2026-03-03T12:00:00Z",
      }),
    ]),
    accounts: [
      { cluster: "lisbon", access: ["administrator"], why: "role admin (group storage-admins in okta)" },
      { cluster: "porto", access: [], why: "no role gives access here" },
    ],
  });
  await stack.send(leaver(ana, 9));
  expect(await stack.cli(["why", ana.email])).toMatchObject(says(0, "left, says hr (2026-03-09T12:00:00Z)"));
  expect(await stack.cli(["why", "nobody@example.com"])).toMatchObject(fails(1, "No source has reported"));
});

test("audit has each change once, with its cause and its delay", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2, { id: "evt-1" }), joiner(ana, 2, { id: "evt-1" }));
  await stack.cli(["rotate", ana.email]);
  stack.lisbon.edit(ana.email, { access: ["read"] });
  await stack.sweep();
  await stack.send(leaver(ana, 9, { id: "evt-2" }));
  const rows = await json("audit", ana.email);
  expect(rows).toMatchObject([
    {
      action: "created",
      cluster: "lisbon",
      access: ["administrator"],
      cause: { type: "joiner", source: "hr", eventId: "evt-1" },
    },
    { action: "rotated" },
    { action: "changed", before: ["read"], why: "the access was edited by hand", cause: { type: "sweep" } },
    { action: "removed", cause: { type: "leaver", eventId: "evt-2", time: "2026-03-09T12:00:00Z" } },
  ]);
  expect(rows[3].secondsFromEvent).toBeCloseTo(
    (Date.parse(rows[3].time) - Date.parse("2026-03-09T12:00:00Z")) / 1000,
    -1,
  );
});

test("adopt takes over an account, with a new password and the policy's access", async () => {
  const ana = admin();
  const id = stack.lisbon.add({
    username: ana.email,
    password: "made-by-hand",
    access: ["read"],
    attributes: { team: "ops" },
  });
  await stack.send(joiner(ana, 2));
  expect(await json("adopt", ana.email)).toEqual([{ cluster: "lisbon", username: ana.email, adopted: true }]);
  expect(stack.lisbon.admin(id)).toMatchObject({ access: ["administrator"], attributes: { team: "ops" } });
  expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", "made-by-hand")]).toEqual([true, false]);
  expect(await stack.cli(["adopt", ana.email])).toMatchObject(fails(1, "no account that can be adopted"));
  await stack.send(leaver(ana, 9));
  expect(stack.access(ana)).toBeUndefined();
});

describe("revoke", () => {
  test("holds through any event and a rename, until --undo gives a new password", async () => {
    const ana = viewer();
    const renamed = { ...ana, email: `new.${ana.email}` };
    await stack.send(joiner(ana, 2));
    expect(await json("revoke", ana.email)).toMatchObject({ revoked: true, remaining: [] });
    await stack.send(joiner(ana, undefined));
    await stack.send(mover(renamed, undefined));
    await stack.sweep();
    expect([stack.access(ana), stack.access(ana, "porto"), stack.access(renamed)]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    await stack.cli(["revoke", renamed.email, "--undo"]);
    expect(stack.logsIn(renamed)).toBe(true);
  });

  test("holds when a rename from before it arrives after it", async () => {
    const ana = viewer();
    const renamed = { ...ana, email: `new.${ana.email}` };
    await stack.send(joiner(ana, 2));
    await stack.cli(["revoke", ana.email]);
    await stack.send(mover(renamed, 3));
    expect(stack.access(renamed)).toBeUndefined();
  });

  test("--unmanaged lists hand-made, LDAP and IdP entries, and removes them only after a yes", async () => {
    const eva = admin({ email: "eva.lind@example.com" });
    await stack.send(joiner(eva, 2));
    const before = stack.porto.usernames();
    stack.porto.add({ username: "Eva.Lind" });
    stack.porto.add({ username: "uid=eva.lind,dc=example,dc=com", authMethod: "Ldap" });
    stack.porto.add({ username: "email=eva.lind@example.com", authMethod: "Idp" });
    const revoke = (answer) => stack.cli(["revoke", eva.email, "--unmanaged"], answer);
    expect(await revoke("\n")).toMatchObject({ code: 1, stderr: expect.stringContaining("uid=eva.lind") });
    expect([stack.access(eva), stack.porto.usernames().length]).toEqual([undefined, before.length + 3]);
    expect(await revoke("y\n")).toMatchObject(says(0, "Removed 3 unmanaged accounts"));
    expect(stack.porto.usernames()).toEqual(before);
  });

  test("exits 1 while a cluster is down, whose account goes when it returns", async () => {
    const ana = viewer();
    await stack.send(joiner(ana, 2));
    await stack.porto.setFault("down");
    expect(await stack.cli(["revoke", ana.email])).toMatchObject(says(1, "still on porto"));
    await stack.porto.setFault("none");
    await stack.sweep();
    expect(stack.access(ana, "porto")).toBeUndefined();
  });
});

test("rejected events can be listed, replayed as of their first receipt, and discarded", async () => {
  const [ana, rui] = [somebody(), somebody()];
  await stack.send(
    [ana, rui].map(({ id, email }) => ({ Badge: id, Mail: email, Teams: "storage-admins" })),
    "{",
  );
  await stack.send(mover({ ...rui, groups: [] }, undefined));
  expect(await json("rejected", "list")).toHaveLength(2);
  expect((await json("rejected", "replay", "--source", "hr")).replayed).toHaveLength(2);
  expect([stack.access(ana), stack.access(rui)]).toEqual([["administrator"], undefined]);
  const [again] = await json("rejected", "list");
  expect(again).toMatchObject({ body: "{", reason: expect.stringContaining("JSON") });
  await stack.cli(["rejected", "discard", again.id]);
  expect(await stack.cli(["rejected", "list"])).toMatchObject(says(0, "No event is rejected"));
});

test.each([
  [["rotate"], "one of WHO"],
  [["credential", "show", "ana@example.com", "--cluster", "faro"], "lisbon, porto"],
  [["stauts"], "status"],
])("%j is a wrong call", async (args, text) => {
  expect(await stack.cli(args)).toMatchObject(fails(2, text));
});
