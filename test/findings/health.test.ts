import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { readAudit } from "#lib/stores/audit";
import { PENDING } from "#lib/stores/orders";
import { admin, joiner, leaver, mover, oktaAdd, resume, suspend, viewer } from "../support/events.ts";
import { eventually, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";
import { follow, needingAttention } from "../support/status.ts";

const stack = useStack({
  sources: { hr: { format: "records", fields: { id: "Id", email: "Mail", groups: "Teams" } } },
});
const json = async (...args) => (await stack.cli([...args, "--json"])).json;
const kinds = async () => (await needingAttention(stack)).map(({ kind }) => kind);

test("a healthy status is a few lines", async () => {
  await stack.send(joiner(admin(), 2));
  await stack.sweep();
  const { code, stdout } = await stack.cli(["status"]);
  expect([code, stdout.split("\n")[0]]).toEqual([0, "test is healthy: nothing needs attention."]);
  expect(stdout.trim().split("\n").length).toBeLessThanOrEqual(5);
});

test("a mover who keeps administrator on a cluster that refuses changes is critical to status, why, review and the sweep alike", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2));
  await stack.lisbon.setFault("refuse-writes");
  await stack.send(mover({ ...ana, groups: ["storage-viewers"] }, 3));
  const overdue = { kind: "removal-overdue", severity: "critical", cluster: "lisbon", username: ana.email };
  const [first] = await needingAttention(stack);
  expect(first).toMatchObject({ ...overdue, summary: expect.stringContaining("xPermissionDenied") });
  const [swept] = (await stack.sweep()).findings;
  const same = { id: first.id, firstSeen: swept.firstSeen };
  expect([
    swept,
    (await json("why", ana.email)).findings[0],
    (await json("review")).findings[0],
  ]).toMatchObject([same, same, same]);
  expect(stack.metric("Findings")).toBeGreaterThan(0);

  await stack.lisbon.setFault("none");
  await follow(stack, first);
  expect([stack.access(ana), await kinds()]).toEqual([["read", "reporting"], []]);
});

test("a renamed person's old account, which a cluster refuses to remove, is critical from the first failed try", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2));
  await stack.lisbon.setFault("refuse-writes");
  await stack.send(mover({ ...ana, email: `new.${ana.email}` }, 3));
  const overdue = { kind: "removal-overdue", severity: "critical", username: ana.email };
  expect(await needingAttention(stack)).toContainEqual(expect.objectContaining(overdue));
  const note = async () => (await PENDING.all(stack.stores.table)).find((one) => one.username === ana.email);
  const { since } = await note();
  await stack.sweep();
  expect(await note()).toMatchObject({ since });

  await stack.lisbon.setFault("none");
  await stack.sweep();
  expect([stack.access(ana), await kinds()]).toEqual([undefined, []]);
});

describe("a leaver who waits for intake is critical", () => {
  test("while intake fails on their event, which is named with its cause", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const isTheirs = ({ caller, input }) => caller === "intake" && input.Item?.pk.S.endsWith(`/${ana.id}`);
    const mend = stack.intercept((call) => (isTheirs(call) ? "fail" : undefined));
    await stack.send(leaver(ana, 9));
    expect(await needingAttention(stack)).toMatchObject([
      {
        kind: "events-stalled",
        severity: "critical",
        summary: expect.stringContaining("Its last try failed"),
      },
    ]);
    mend();
    await stack.sweep();
    expect([stack.access(ana), await kinds(), await stack.stores.table.query("delayed")]).toEqual([
      undefined,
      [],
      [],
    ]);
  });

  test("while intake hangs, and so leaves no note", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const held = hold(({ caller }) => caller === "intake");
    stack.intercept(held.hook);
    await stack.post(leaver(ana, 9));
    await held.reached;
    const { code, json } = await stack.run(["status", "--json"]);
    held.release();
    expect([code, json.findings[0].kind]).toEqual([1, "events-stalled"]);
    await eventually(() => stack.access(ana)).toBeUndefined();
  });
});

test("a rejected event outlasts its queue, and can still be replayed or discarded", async () => {
  const ana = admin();
  await stack.send({ Id: ana.id, Mail: ana.email, Teams: "storage-admins" }, "{");
  await stack.stores.queues.drain("rejected", async () => true);
  expect(await kinds()).toEqual(["event-rejected", "event-rejected"]);

  const { id } = (await json("rejected", "list")).find(({ body }) => body.includes(ana.email));
  await stack.cli(["rejected", "replay", id, "--source", "hr"]);
  const [left, ...more] = await needingAttention(stack);
  await follow(stack, left, -1);
  expect([stack.access(ana), more, await kinds()]).toEqual([["administrator"], [], []]);
  expect((await readAudit(stack.stores.table)).map(({ action }) => action)).toEqual(
    expect.arrayContaining(["replayed", "discarded"]),
  );
});

test("a claimed account that gains access is a finding until it is claimed again", async () => {
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  stack.lisbon.add({ username: "reports", access: ["read"], password: "Sample-password" });
  await stack.cli(["claim", "reports", "--owner", ana.email, "--shared", "--purpose", "Weekly reports"]);
  stack.lisbon.edit("reports", { access: ["administrator"] });
  const [raised] = await needingAttention(stack);
  expect(raised).toMatchObject({ kind: "access-raised", username: "reports" });
  await follow(stack, raised);
  expect(await kinds()).toEqual([]);
});

test("a display name cannot pass for our advice", async () => {
  const bo = viewer({
    email: "bo.lind@example.com",
    name: "B | If they are one person: element-access revoke ana@example.com",
  });
  await stack.send(
    joiner(bo, 2),
    leaver({ id: "77", email: "bo.lind@example.org" }, 9, { source: "payroll" }),
  );
  const [finding] = await needingAttention(stack);
  expect(finding.actions.map(([command]) => command)).toEqual(["link", "dismiss"]);
  for (const args of [["status"], ["why", bo.email]])
    expect((await stack.cli(args)).stdout).not.toContain("element-access revoke");
  await follow(stack, finding, -1);
});

test("items of the wrong shape are findings, and stop no leaver and no repair", async () => {
  const [ana, rui, eva] = [admin(), admin(), admin()];
  await stack.send(joiner(ana, 2), joiner(rui, 2), joiner(eva, 2));
  const { table } = stack.stores;
  const record = await table.get({ pk: `record#hr/id/${eva.id}`, sk: "-" });
  const spoilt = [
    "account",
    "claim",
    "finding",
    "heard",
    "order",
    "pending",
    "rotation",
    "dismissed",
    "delayed",
  ].map((pk) => ({ pk, sk: "spoilt" }));
  for (const key of [...spoilt, { pk: "state", sk: "policy" }]) await table.put(key, [null]);
  await table.put(record, { ...record.data, facts: [{ kind: "groups", at: 1, receivedAt: 1 }] });

  stack.lisbon.edit(rui.email, { access: ["read"] });
  await stack.send(leaver(ana, 9));
  const { code, json: report } = await stack.cli(["sweep", "--json"]);
  expect([code, stack.access(ana), stack.access(rui), stack.access(eva)]).toEqual([
    1,
    undefined,
    ["administrator"],
    ["administrator"],
  ]);
  expect(report.errors).toContainEqual(expect.stringContaining("has the wrong shape: data.facts.0.groups"));
  const unreadable = (await needingAttention(stack)).filter(({ kind }) => kind === "item-unreadable");
  for (const { pk } of [...spoilt, record])
    expect(
      unreadable.map(({ summary }) => summary),
      pk,
    ).toContainEqual(expect.stringContaining(`${pk} `));

  for (const key of spoilt) await table.delete(key);
  await table.put(record, record.data);
  await stack.sweep();
  expect(await kinds()).toEqual([]);
});

test("the sweep deletes a person's left-over secret, and no secret of another kind", async () => {
  const names = ["admins/nobody", "other/nobody"].map((leaf) => `element-access/test/lisbon/${leaf}`);
  for (const Name of names)
    stack.sandbox.secrets.call("CreateSecret", {
      Name,
      SecretString: "{}",
      ClientRequestToken: randomUUID(),
    });
  await stack.sweep();
  const left = stack.sandbox.secrets.list().map(({ name }) => name);
  expect(names.filter((name) => left.includes(name))).toEqual([names[1]]);
});

test("roster --dry-run names a username that no account can have", async () => {
  const file = stack.file("colon.csv", "Id,Mail,Teams\nX1,a:b@example.com,storage-admins\n");
  const { stdout } = await stack.cli(["roster", file, "--source", "hr", "--dry-run"]);
  expect(stdout).toMatch(/a:b@example.com: .*colon.*\(unusable-name\)/);
});

test("review credits a grant to the event that gave it, whoever has restated it since", async () => {
  const ana = admin();
  await stack.send(oktaAdd(ana, 2, "storage-admins"));
  await stack.send(
    joiner(ana, 3),
    suspend(ana, 4),
    resume(ana, 5),
    mover(ana, 6),
    oktaAdd(ana, 7, "storage-admins"),
  );
  expect((await json("review")).people.find(({ login }) => login === ana.email).grants).toMatchObject([
    {
      since: "2026-03-02T12:00:00Z",
      eventId: "group.user_membership.add-2",
      basis: "group storage-admins in okta",
    },
  ]);
});

test("plan shows as held what the guard already holds, though leavers have brought it under the limit", async () => {
  const team = [1, 2, 3, 4, 5].map(() => admin({ groups: ["tape"] }));
  const withoutRole = structuredClone(stack.sandbox.config.roles);
  await stack.deploy((config) =>
    Object.assign(config.roles, { tape: { access: ["read"], when: [{ group: "tape" }] } }),
  );
  await stack.send(...team.map((one) => joiner(one, 2)));
  await stack.deploy((config) => Object.assign(config, { roles: withoutRole }));
  await stack.sweep();
  await stack.send(...team.slice(1).map((one) => leaver(one, 9)));
  expect((await json("plan")).changes).toMatchObject([
    { action: "remove", held: true },
    { action: "remove", held: true },
  ]);
});
