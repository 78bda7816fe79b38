import { describe, expect, test, vi } from "vitest";
import { timeText } from "#lib/general/time";
import { openMailbox } from "#lib/stores/mailbox";
import { joiner, leaver, mover, somebody, viewer } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { environment, useStack } from "../support/stack.ts";
import { EMERGENCY, ON_CALL } from "./policy.ts";

const stack = useStack({
  notifications: {},
  roles: { ...environment.roles, emergency: EMERGENCY, "on-call": ON_CALL },
});

const STANDING = ["read", "reporting"];
const RAISED = ["administrator", ...STANDING];
const as = (person, ...args) => stack.cli(["access", ...args, "--as", person.email]);
const ask = async (person, time = "2h", ...more) =>
  (await as(person, "request", "emergency", "--for", time, "--reason", "INC-1042", "--json", ...more)).json;
const states = async (person) =>
  (await as(person, "list", "--json")).json
    .filter(({ login }) => (person.logins ?? [person.email]).includes(login))
    .map(({ state }) => state);
const within30s = (check) => vi.waitFor(check, { timeout: 30_000, interval: 100 });
const mailbox = () => openMailbox(stack.sandbox.config, stack.sandbox.aws);
const onSchedule = () => stack.sandbox.invoke("requests", {}).then(() => stack.idle());

async function team() {
  const people = [
    viewer(),
    somebody({ groups: ["storage-leads"] }),
    viewer({ groups: ["storage-viewers", "storage-leads"] }),
  ];
  await stack.send(...people.map((person) => joiner(person, 1)));
  return people;
}

/** Writes to the requests table as IAM would let this person, without the command. */
async function write({ email }, sk, message) {
  const key = { pk: email, sk };
  await mailbox().put(key, message);
  await stack.sandbox.invoke("requests", key);
  await stack.idle();
  return (await mailbox().get(key)).data.reply;
}

test("a request is approved, shown everywhere with its reason and approver, and ended", async () => {
  const [ana, bo] = await team();
  const { id, state } = await ask(ana, "2h", "--cluster", "porto");
  expect([state, stack.access(ana, "porto")]).toEqual(["pending", STANDING]);
  expect((await as(bo, "list", "--json")).json).toContainEqual(
    expect.objectContaining({ id, login: ana.email, role: "emergency", state: "pending", until: null }),
  );

  const before = Date.now();
  const approved = await as(bo, "approve", id, "--json");
  expect(approved.stderr).toContain("The sandbox does not check --as");
  expect(Date.parse(approved.json.until) - before).toBeGreaterThanOrEqual(7_200_000);
  expect([stack.access(ana, "porto"), stack.access(ana)]).toEqual([RAISED, STANDING]);
  expect(await stack.sweep()).toMatchObject({ queued: 0, held: 0 });
  for (const args of [
    ["why", ana.email],
    ["review", "--json"],
    ["audit", ana.email, "--json"],
  ])
    expect((await stack.cli(args)).stdout).toMatch(new RegExp(`approved by\\s+${bo.email}[^]*INC-1042`));
  expect((await stack.cli(["plan", "--json"])).json.changes).toEqual([]);
  expect((await stack.cli(["access", "list"])).stdout).toMatch(new RegExp(`${id}.*active`));

  stack.porto.openSession(ana.email);
  expect((await as(ana, "end", id, "--json")).json.state).toBe("ended");
  expect([stack.access(ana, "porto"), stack.porto.sessions(ana.email)]).toEqual([STANDING, 0]);
  const trail = (await stack.cli(["audit", ana.email, "--json"])).json.filter(({ request }) => request);
  expect(trail.map(({ action, cause }) => [action, cause.by])).toEqual([
    ["requested", ana.email],
    ["request-approved", bo.email],
    ["request-ended", ana.email],
  ]);
});

describe("nothing is gained by", () => {
  test("changing a request before or after its approval, or approving it twice", async () => {
    const [ana, bo, cy] = await team();
    const terms = { action: "request", role: "emergency", seconds: 600, reason: "INC-7", cluster: "porto" };
    const more = { ...terms, seconds: 14_400, cluster: undefined };
    const [{ id }] = (await write(ana, "mine", terms)).requests;
    await write(ana, "mine", more);
    const { until } = (await as(bo, "approve", id, "--json")).json;
    await write(ana, "mine", more);
    for (const approver of [bo, cy])
      expect(await as(approver, "approve", id)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("already approved"),
      });
    expect((await as(ana, "list", "--json")).json).toMatchObject([{ id, until, seconds: 600 }]);
    expect(stack.access(ana)).toEqual(STANDING);
  });

  test("a request that calls itself approved, a forged reply, or junk", async () => {
    const [ana, bo] = await team();
    const approved = { at: Date.now(), by: bo.email };
    const forged = {
      action: "request",
      role: "emergency",
      seconds: 60,
      reason: "x",
      approved,
      state: "active",
      login: bo.email,
    };
    expect((await write(ana, "a", forged)).requests).toMatchObject([{ state: "pending", login: ana.email }]);
    expect((await write(ana, "b", { ...forged, seconds: 1e9 })).refused).toContain("at most 4 h");
    expect((await write(ana, "c", { ...forged, role: "admin" })).refused).toContain(
      "no role admin to request",
    );
    expect((await write(ana, "d", ["approve"])).refused).toContain("not valid");
    await write(ana, "e", { reply: { requests: [{ state: "active" }] }, at: 0 });
    await onSchedule();
    expect(await mailbox().get({ pk: ana.email, sk: "e" })).toBeUndefined();
    expect([stack.access(ana), await states(ana)]).toEqual([STANDING, ["pending"]]);
  });

  test("approving one's own request in another letter case or under another login", async () => {
    const [, , cy] = await team();
    const { id } = await ask(cy);
    const approve = { action: "approve", id };
    expect((await write({ email: cy.email.toUpperCase() }, "a", approve)).refused).toContain(
      "their own request",
    );
    const renamed = { ...cy, email: `new.${cy.email}` };
    await stack.send(mover(renamed, 2));
    expect((await as(renamed, "approve", id)).stderr).toContain("their own request");
    expect((await as(cy, "approve", id)).code).toBe(1);
    expect([stack.access(renamed), await states({ ...renamed, logins: [cy.email] })]).toEqual([
      STANDING,
      ["pending"],
    ]);
  });

  test("an event that imitates a grant", async () => {
    const [ana, bo] = await team();
    const { id } = await ask(ana);
    const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
    const grant = { id, role: "emergency", approver: bo.email, active: true, until: expiresAt };
    const person = { ...ana, groups: [...ana.groups, "emergency", id], temporary: [grant] };
    await stack.send(
      ...["hr", "operator", "request", "requests"].map((source) => mover(person, 2, { source, expiresAt })),
      { type: "request-approved", source: "hr", person: ana, request: grant },
    );
    await stack.sweep();
    expect([stack.access(ana), await states(ana)]).toEqual([STANDING, ["pending"]]);
    await stack.cli(["rejected", "discard", "--all", "--yes"]);
  });

  test("approving a request that was denied", async () => {
    const [ana, bo, cy] = await team();
    const { id } = await ask(ana);
    expect((await as(bo, "deny", id, "--reason", "not now")).stdout).toContain(
      `denied by ${bo.email}: not now`,
    );
    expect((await as(cy, "approve", id)).code).toBe(1);
    expect([stack.access(ana), await states(ana)]).toEqual([STANDING, ["denied"]]);
  });
});

describe("access ends", () => {
  test("on time with no sweep, with its sessions, and leaves an overlapping grant alone", async () => {
    const [ana, bo] = await team();
    const [long, short] = [await ask(ana, "1h", "--cluster", "porto"), await ask(ana, "4s")];
    await as(bo, "approve", long.id);
    stack.porto.openSession(ana.email);
    stack.lisbon.openSession(ana.email);
    await as(bo, "approve", short.id);
    await within30s(() => expect(stack.lisbon.sessions(ana.email)).toBe(0));
    await stack.idle();
    expect([stack.access(ana), stack.access(ana, "porto"), stack.porto.sessions(ana.email)]).toEqual([
      STANDING,
      RAISED,
      1,
    ]);
    expect(await states(ana)).toEqual(["active", "ended"]);
    const changes = (await stack.cli(["audit", ana.email, "--json"])).json.filter(
      ({ action }) => action === "changed",
    );
    expect(changes.at(-1).why).toContain(`request ${short.id} has ended`);
  });

  test("for many at once, which the guard neither holds nor counts", async () => {
    const people = Array.from({ length: 6 }, () => somebody({ groups: ["on-call"] }));
    await stack.send(...people.map((person) => joiner(person, 1)));
    for (const person of people)
      await write(person, "a", { action: "request", role: "on-call", seconds: 3600, reason: "x" });
    expect(people.map((person) => stack.logsIn(person))).not.toContain(false);
    await stack.deploy((config) => delete config.roles["on-call"]);
    expect(await stack.sweep()).toMatchObject({ held: 0 });
    expect(people.flatMap((person) => stack.access(person) ?? stack.password(person) ?? [])).toEqual([]);
    await onSchedule();
  });

  test("after an outage, and is a critical finding until then", async () => {
    const [ana, bo] = await team();
    const { id } = await ask(ana, "8s", "--cluster", "porto");
    await as(bo, "approve", id);
    expect(stack.access(ana, "porto")).toEqual(RAISED);
    await stack.porto.setFault("refuse-writes");
    await within30s(async () => expect(await states(ana)).toEqual(["ended"]));
    const overdue = async () =>
      (await stack.cli(["status", "--json"])).json.findings.filter(({ kind }) => kind === "removal-overdue");
    const expected = [{ severity: "critical", cluster: "porto", username: ana.email }];
    await within30s(async () => expect(await overdue()).toMatchObject(expected));
    await stack.porto.setFault("down");
    const [{ until }] = (await as(ana, "list", "--json")).json;
    expect(await overdue()).toMatchObject([{ ...expected[0], dueSince: timeText(until) }]);
    await stack.porto.setFault("none");
    await stack.sweep();
    expect([stack.access(ana, "porto"), await overdue()]).toEqual([STANDING, []]);
  });

  test("for a leaver whom the limit holds, and is not counted", async () => {
    await stack.deploy((config) => Object.assign(config.guard, { leaversPerHour: 1 }));
    const [ana, bo, cy] = await team();
    const dee = somebody({ groups: ["on-call"] });
    await stack.send(joiner(dee, 1));
    await write(dee, "a", { action: "request", role: "on-call", seconds: 3600, reason: "x" });
    await as(bo, "approve", (await ask(ana)).id);
    expect([stack.access(dee), stack.access(ana)]).toEqual([["volumes"], RAISED]);
    for (const person of [dee, cy, ana]) await stack.send(leaver(person, 2));
    expect([dee, cy, ana].map((person) => stack.access(person))).toEqual([undefined, undefined, STANDING]);
    await stack.send(joiner(ana, 3));
    expect([stack.access(ana), await states(ana)]).toEqual([STANDING, ["ended"]]);
  });

  test("when its stored request cannot be read, which is a finding", async () => {
    const [ana, bo] = await team();
    const { id } = await ask(ana);
    await as(bo, "approve", id);
    const item = (await stack.stores.table.query("request")).find(({ data }) => data[0].id === id);
    await stack.stores.table.put(item, "damaged");
    const { findings } = await stack.sandbox.invoke("sweep", { command: "sweep" });
    await stack.idle();
    await stack.stores.table.delete(item);
    expect(findings.map(({ kind }) => kind)).toContain("item-unreadable");
    expect(stack.access(ana)).toEqual(STANDING);
  });

  test("at once for someone who leaves or may no longer ask, and does not return with them", async () => {
    const [ana, bo, cy] = await team();
    for (const person of [ana, cy]) await as(bo, "approve", (await ask(person)).id);
    await stack.send(leaver(ana, 2), mover({ ...cy, groups: [] }, 2));
    expect([stack.access(ana), stack.access(cy)]).toEqual([undefined, undefined]);
    await stack.send(joiner(ana, 3), mover(cy, 3));
    expect([stack.access(ana), stack.access(cy), await states(ana)]).toEqual([STANDING, STANDING, ["ended"]]);
  });
});

test("--wait returns when the access works and says how to sign in, or exits 1 on a denial", async () => {
  const [ana, bo] = await team();
  for (const [decision, code] of [
    ["deny", 1],
    ["approve", 0],
  ]) {
    const waiting = as(ana, "request", "emergency", "--for", "1h", "--reason", "INC-9", "--wait");
    const { id } = await within30s(async () => {
      const pending = (await write(ana, "list", { action: "list" })).requests.find(
        ({ state }) => state === "pending",
      );
      expect(pending).toBeDefined();
      return pending;
    });
    await write(bo, id, { action: decision, id });
    const result = await waiting;
    expect(result.code).toBe(code);
    expect(result.stdout).toContain(code ? "was denied" : `credential show ${ana.email} --cluster porto`);
  }
});

test("a request and each outcome are notifications, and the request's command approves it", async () => {
  const [ana, bo] = await team();
  const told = async ({ id }) => {
    const all = await (await fetch(`${stack.sandbox.info.controlUrl}/notifications`)).json();
    return all.filter(({ attributes, text }) => attributes.type === "request" && text.includes(id));
  };
  const [approved, denied] = [await ask(ana, "1s"), await ask(ana)];
  const [{ text }] = await told(approved);
  expect(text).toContain("INC-1042");
  const [, command] = /To approve: element-access (.+) --env test/.exec(text);
  await stack.cli(command.replace("LOGIN", bo.email).split(" "));
  await as(bo, "deny", denied.id);
  await within30s(async () => expect(await states(ana)).toEqual(["ended", "denied"]));
  await onSchedule();
  const titles = async (request) => (await told(request)).map(({ subject }) => /\] ([^:]+)/.exec(subject)[1]);
  expect(await titles(approved)).toEqual(["Access requested", "Request approved", "Request ended"]);
  expect(await titles(denied)).toEqual(["Access requested", "Request denied"]);
});

test("an approval says which clusters are only observed, and exits 1", async () => {
  const [ana, bo] = await team();
  await stack.deploy((config) => Object.assign(config.clusters.porto, { mode: "observe" }));
  const { code, stderr } = await as(bo, "approve", (await ask(ana)).id);
  expect([code, stack.access(ana), stack.access(ana, "porto")]).toEqual([1, RAISED, STANDING]);
  expect(stderr).toContain("porto is in observe mode");
});

test("a crash at any write loses no approval, and audits it once", async () => {
  const [, bo] = await team();
  const isWrite = ({ caller, action }) => caller === "requests" && /^(Put|Send)/.test(action);
  for (let crashAt = 1, crashed = true; crashed; crashAt++) {
    const ana = viewer();
    await stack.send(joiner(ana, 1));
    const [{ id }] = (
      await write(ana, "a", { action: "request", role: "emergency", seconds: 600, reason: "x" })
    ).requests;
    let writes = 0;
    const stop = stack.intercept(fault((call) => isWrite(call) && ++writes === crashAt, "crash-before"));
    crashed = await write(bo, id, { action: "approve", id }).then(
      () => false,
      () => true,
    );
    stop();
    await onSchedule();
    expect(stack.access(ana)).toEqual(RAISED);
    expect((await mailbox().get({ pk: bo.email, sk: id })).data.reply.requests).toMatchObject([
      { state: "active" },
    ]);
    const trail = (await stack.stores.table.query("audit")).filter(({ data }) => data.request?.id === id);
    expect(trail.map(({ data }) => data.action)).toEqual(["requested", "request-approved"]);
    expect(crashed || crashAt > 4).toBe(true);
  }
});

test.each([
  [["--for", "2", "--reason", "x", "--as", "a@example.com"], "with its unit"],
  [["--for", "2h", "--reason", " ", "--as", "a@example.com"], "your own words"],
  [["--for", "2h", "--reason", "x"], "Say who you are"],
])("a wrong call exits 2: %j", async (args, text) => {
  expect(await stack.cli(["access", "request", "emergency", ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(text),
  });
});
