import { userInfo } from "node:os";
import { describe, expect, test } from "vitest";
import { writeWork } from "#core/access/work";
import { readAudit } from "#lib/stores/audit";
import { admin, joiner, leaver } from "../support/events.ts";
import { useStack } from "../support/stack.ts";
import { follow, needingAttention } from "../support/status.ts";

const stack = useStack();
const kinds = async () => (await needingAttention(stack)).map(({ kind }) => kind);
const audited = async (username) =>
  (await readAudit(stack.stores.table)).filter((one) => one.username === username);
const unmanaged = (username) => stack.lisbon.add({ username, access: ["read"], password: "Sample-password" });

async function hired(fields = {}) {
  const person = admin(fields);
  await stack.send(joiner(person, 2));
  return person;
}

const signIn = ({ email }) => stack.lisbon.openSession(email);
const sessionsOf = ({ email }) => stack.lisbon.sessions(email);

describe("a rotation that an operator asks for", () => {
  test("ends the account's web sessions, and is audited under their name", async () => {
    const ana = await hired();
    signIn(ana);
    expect((await stack.cli(["rotate", ana.email])).code).toBe(0);
    expect(sessionsOf(ana)).toBe(0);
    expect((await audited(ana.email)).at(-1)).toMatchObject({
      action: "rotated",
      cause: { by: userInfo().username },
    });
  });

  test.each(["down", "refuse-writes"])(
    "is a finding while the cluster's fault is %s, and is carried out afterwards",
    async (fault) => {
      const ana = await hired();
      const leaked = stack.password(ana);
      signIn(ana);
      await stack.lisbon.setFault(fault);
      expect((await stack.cli(["rotate", ana.email])).code).toBe(1);
      await stack.lisbon.setFault("none");
      expect([stack.logsIn(ana, "lisbon", leaked), await kinds()]).toEqual([
        true,
        expect.arrayContaining(["order-overdue"]),
      ]);

      await stack.sweep();
      expect([
        stack.logsIn(ana, "lisbon", leaked),
        stack.logsIn(ana),
        sessionsOf(ana),
        await kinds(),
      ]).toEqual([false, true, 0, []]);
      expect((await audited(ana.email)).at(-1).cause.by).toBe(userInfo().username);
    },
  );

  test("whose sessions could not be ended is finished by the sweep, with no second password", async () => {
    const ana = await hired();
    signIn(ana);
    const refuse = ({ method }) =>
      method.startsWith("DeleteAuthSessions") ? { error: "xPermissionDenied" } : undefined;
    const mend = stack.intercept(refuse, stack.lisbon);
    await stack.sandbox.invoke("operator", { command: "rotate", cluster: "lisbon", username: ana.email });
    await stack.idle();
    const rotated = stack.password(ana);
    expect(sessionsOf(ana)).toBe(1);
    mend();
    await stack.sweep();
    expect([stack.password(ana), sessionsOf(ana), await stack.stores.table.query("order")]).toEqual([
      rotated,
      0,
      [],
    ]);
  });

  test("is dropped only by a person", async () => {
    const ana = await hired();
    const password = stack.password(ana);
    await stack.lisbon.setFault("down");
    await stack.cli(["rotate", ana.email]);
    await stack.sweep();
    await follow(
      stack,
      (await needingAttention(stack)).find(({ kind }) => kind === "order-overdue"),
      -1,
    );
    await stack.lisbon.setFault("none");
    await stack.sweep();
    expect([stack.password(ana), await kinds()]).toEqual([password, []]);
  });
});

test("adopt and revoke --unmanaged during an outage are carried out when the cluster is back", async () => {
  const [ana, rui] = [admin(), await hired({ email: "rui.costa@example.com" })];
  unmanaged(ana.email);
  unmanaged("rui.costa");
  await stack.send(joiner(ana, 2));
  await stack.lisbon.setFault("down");
  expect((await stack.cli(["adopt", ana.email])).code).toBe(1);
  expect((await stack.cli(["revoke", rui.email, "--unmanaged", "--yes"])).code).toBe(1);
  await stack.lisbon.setFault("none");
  await stack.sweep();
  expect([stack.logsIn(ana), stack.lisbon.admin("rui.costa"), await kinds()]).toEqual([true, undefined, []]);
  await stack.sweep();
  expect(await stack.stores.table.query("order")).toEqual([]);
});

test("an order whose work is lost is carried out by the sweep", async () => {
  const ana = admin();
  const id = unmanaged(ana.email);
  await stack.send(joiner(ana, 2));
  const mend = stack.intercept(({ caller, action }) =>
    caller === "operator" && action === "SendMessageBatch" ? "crash-before" : undefined,
  );
  const accounts = [{ cluster: "lisbon", username: ana.email, id, login: ana.email }];
  await expect(
    stack.sandbox.invoke("operator", { command: "adopt", accounts, by: "operator" }),
  ).rejects.toThrow();
  mend();
  await stack.sweep();
  expect([stack.logsIn(ana), (await audited(ana.email)).at(-1).cause.by]).toEqual([true, "operator"]);
});

test("neither a request nor a message removes an account that is not a leaver's", async () => {
  const [gone, here] = [await hired(), await hired({ email: "eva.lind@example.com" })];
  await stack.send(leaver(gone, 9));
  const cases = [
    [gone.email, "backup"],
    [here.email, "eva.lind"],
  ];
  for (const [login, username] of cases) {
    const account = { cluster: "lisbon", username, id: unmanaged(username) };
    const request = { command: "remove-unmanaged", login, accounts: [account], by: "operator" };
    await expect(stack.sandbox.invoke("operator", request)).rejects.toThrow("Nothing was removed");
    const order = { kind: "remove-unmanaged", id: account.id, login };
    const body = writeWork({ ...account, login, order, cause: { type: "test", at: 1, receivedAt: 1 } });
    await stack.sandbox.invoke("provision", { Records: [{ messageId: "1", body }] });
    expect([stack.lisbon.admin(username)?.clusterAdminID, await audited(username)]).toEqual([account.id, []]);
  }
});

test("a script's revoke --unmanaged of a login that nobody has does all of it with --yes, and otherwise nothing", async () => {
  const revokes = async () =>
    (await readAudit(stack.stores.table)).filter(({ login }) => login === "snmp").map(({ action }) => action);
  expect(await stack.cli(["revoke", "snmp", "--unmanaged"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--yes"),
  });
  expect(await revokes()).toEqual([]);
  expect((await stack.cli(["revoke", "snmp", "--unmanaged", "--yes"])).code).toBe(0);
  expect([stack.lisbon.admin("snmp"), await revokes()]).toEqual([
    undefined,
    ["revoked", "removed", "removed"],
  ]);
});
