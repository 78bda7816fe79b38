import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { afterEach, describe, expect, test } from "vitest";
import { admin, joiner, leaver, somebody, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const ADMIN = ["administrator"];
const about = ({ findings }, ...names) =>
  findings.filter(({ username }) => names.includes(username)).map(({ kind, username }) => [kind, username]);

async function hire(...people) {
  await stack.send(people.map((person) => joiner(person, 2)));
  return people;
}

afterEach(() => {
  stack.sandbox.secrets.now = Date.now;
});

describe("the sweep repairs", () => {
  test("a removal that died in the dead-letter queue while its cluster was down", async () => {
    const [ana] = await hire(admin());
    await stack.lisbon.setFault("down");
    await stack.send(leaver(ana, 9));
    expect((await stack.sweep()).findings).toContainEqual(
      expect.objectContaining({ kind: "unreachable", cluster: "lisbon" }),
    );
    expect([stack.access(ana), (await stack.stores.queues.describe("work-dlq.fifo")).messages]).toEqual([
      ADMIN,
      1,
    ]);

    await stack.lisbon.setFault("none");
    await stack.sandbox.fireSchedules();
    await stack.idle();
    expect([stack.access(ana), stack.password(ana), await stack.take("work-dlq.fifo")]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  });

  test("access raised by hand, and ends the web logins that had it", async () => {
    const [ana] = await hire(viewer());
    stack.lisbon.edit(ana.email, { access: ADMIN });
    stack.lisbon.openSession(ana.email);
    await stack.sweep();
    expect([stack.access(ana), stack.lisbon.sessions(ana.email), stack.logsIn(ana)]).toEqual([
      ["read", "reporting"],
      0,
      true,
    ]);
  });

  test("our account deleted by hand, with a new password", async () => {
    const [ana] = await hire(admin());
    const password = stack.password(ana);
    stack.lisbon.remove(ana.email);
    await stack.sweep();
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", password)]).toEqual([true, false]);
  });

  test.each([{ RecoveryWindowInDays: 7 }, { ForceDeleteWithoutRecovery: true }])(
    "a secret deleted with %j",
    async (how) => {
      const [ana] = await hire(admin());
      stack.sandbox.secrets.call("DeleteSecret", { SecretId: stack.secretId(ana), ...how });
      await stack.sweep();
      expect(stack.logsIn(ana)).toBe(true);
      expect(await stack.stores.secrets.describe(stack.secretId(ana))).toMatchObject({ everyDays: 30 });
    },
  );

  test("a leaver's secret that somebody restored", async () => {
    const [ana] = await hire(admin());
    await stack.send(leaver(ana, 9));
    stack.sandbox.secrets.call("RestoreSecret", { SecretId: stack.secretId(ana) });
    await stack.sweep();
    expect(stack.password(ana)).toBeUndefined();
  });

  test("an overdue rotation", async () => {
    stack.sandbox.secrets.now = () => Date.now() - 40 * 86_400_000;
    await stack.stores.secrets.rotate({ cluster: "porto" });
    await stack.idle();
    stack.sandbox.secrets.now = Date.now;
    const password = stack.password({}, "porto");
    expect((await stack.sweep()).rotationsStarted).toBe(1);
    expect([
      stack.metric("OverdueRotations"),
      stack.logsIn({}, "porto"),
      stack.logsIn({}, "porto", password),
    ]).toEqual([1, true, false]);
  });

  test("a changed policy, for people who held no role", async () => {
    const [ana] = await hire(somebody({ department: "Finance" }));
    await stack.deploy(({ roles }) => roles.viewer.when.push({ department: "finance" }));
    await stack.sweep();
    expect(stack.logsIn(ana, "porto")).toBe(true);
    await stack.send(leaver(ana, 9));
  });
});

describe("the sweep reports, and leaves alone", () => {
  test("hand-made accounts, above all those of a leaver", async () => {
    await stack.send(leaver({ email: "eva.lind@example.com" }, 9));
    const hers = [
      { username: "Eva.Lind@Example.com" },
      { username: "EVA.LIND" },
      { username: "CN=Eva Lind,OU=Staff,DC=example,DC=com", authMethod: "Ldap" },
      { username: "email=Eva.Lind@example.com", authMethod: "Idp" },
    ];
    for (const account of [...hers, { username: "backup" }]) stack.lisbon.add({ ...account, access: ADMIN });
    const before = stack.lisbon.admins();
    const names = hers.map(({ username }) => username);
    expect(about(await stack.sweep(), ...names, "backup")).toEqual([
      ...names.map((name) => ["leaver-account", name]),
      ["new-admin", "backup"],
      ["unmanaged-account", "backup"],
    ]);
    expect(stack.lisbon.admins()).toEqual(before);
    for (const name of names) stack.lisbon.remove(name);
  });

  test("a leaver who still has an account 15 minutes after we heard", async () => {
    const [ana] = await hire(admin());
    await stack.lisbon.setFault("down");
    const attributes = { receivedAt: String(Date.now() - 16 * 60_000) };
    await stack.stores.queues.send("events", [{ body: JSON.stringify(leaver(ana, 9)), attributes }]);
    await stack.idle();
    await stack.sweep();
    expect([stack.metric("LateLeavers"), stack.metric("UnreachableClusters")]).toEqual([1, 1]);
    await stack.lisbon.setFault("none");
    await stack.sweep();
    expect((await stack.sweep()).lateLeavers).toBe(0);
  });

  test("an item that it cannot read, and goes on with everyone else", async () => {
    const [ana, rui] = await hire(admin(), admin());
    const setVersion = (N) =>
      new DynamoDB(stack.sandbox.aws).updateItem({
        TableName: "element-access-test-people",
        Key: { pk: { S: `record#hr/id/${ana.id}` }, sk: { S: "-" } },
        AttributeUpdates: { v: { Value: { N } } },
      });
    await setVersion("2");
    stack.lisbon.edit(rui.email, { access: ["read"] });
    expect(await stack.cli(["sweep"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${ana.id} - has format version 2`),
    });
    expect([stack.logsIn(ana), stack.access(rui)]).toEqual([true, ADMIN]);
    expect(await stack.cli(["status"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("format version 2"),
    });
    await setVersion("1");
  });

  test("everyone, when the table is emptied or half rebuilt, but a leaver still goes", async () => {
    const [ana, rui, eva] = await hire(admin(), admin(), admin());
    const before = [stack.lisbon.admins(), stack.password(ana), stack.password(rui)];
    await stack.emptyTable();
    expect(about(await stack.sweep(), ana.email)).toEqual([["unknown-person", ana.email]]);
    await stack.send(joiner({ id: ana.id, email: ana.email }, 2), joiner(rui, 2));
    expect(about(await stack.sweep(), ana.email, rui.email)).toEqual([["unverified-access", ana.email]]);
    expect([stack.lisbon.admins(), stack.password(ana), stack.password(rui)]).toEqual(before);

    await stack.send(leaver({ id: eva.id }, 9));
    await stack.sweep();
    expect([stack.access(eva), stack.password(eva)]).toEqual([undefined, undefined]);
  });
});
