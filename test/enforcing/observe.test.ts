import { expect, test } from "vitest";
import { sharedAccount } from "../offboarding/shared.ts";
import { joiner, leaver, viewer } from "../support/events.ts";
import { environment, useStack } from "../support/stack.ts";

const onCall = {
  access: ["administrator"],
  onRequest: { from: [{ group: "storage-viewers" }], maxHours: 1 },
};
const stack = useStack({ roles: { ...environment.roles, "on-call": onCall } });

/** Observes lisbon and enforces porto. Returns what has been written to lisbon since. */
async function observeLisbon() {
  await stack.deploy((copy) => {
    copy.mode = "observe";
    copy.clusters.porto.mode = "enforce";
  });
  const start = stack.calls.length;
  return () =>
    stack.calls
      .slice(start)
      .filter(({ cluster, action }) => cluster === "lisbon" && !/^(Get|List)/.test(action))
      .map(({ action }) => action);
}
async function enforce() {
  await stack.sandbox.deploy();
  await stack.sweep();
}

test("a leaver keeps their account, session and shared password on an observed cluster, until it is enforced", async () => {
  const [ana, bo, owner] = [viewer(), viewer(), viewer()];
  await stack.send(joiner(ana, 2), joiner(owner, 2));
  const primary = sharedAccount(stack);
  await primary.claim(owner);
  await primary.manage();
  const password = primary.stored();
  stack.lisbon.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  stack.lisbon.openSession("group=storage", ana.email);

  const writes = await observeLisbon();
  await stack.send(leaver(ana, 9), joiner(bo, 9));
  await stack.sweep();
  const { code, json } = await stack.cli(["status", "--json"]);
  expect([code, writes()]).toEqual([1, []]);
  expect(json.clusters.map(({ mode }) => mode)).toEqual(["observe", "enforce"]);
  expect(json.findings).toContainEqual(
    expect.objectContaining({ cluster: "lisbon", username: ana.email, severity: "critical" }),
  );
  expect([stack.access(ana, "porto"), stack.logsIn(bo, "porto")]).toEqual([undefined, true]);
  expect((await stack.cli(["verify", ana.email])).code).toBe(1);

  await enforce();
  expect([stack.access(ana), stack.logsIn(bo)]).toEqual([undefined, true]);
  expect([primary.opens(password), stack.lisbon.sessions("group=storage")]).toEqual([false, 0]);
});

test("each command that would change an observed cluster says why it did not, and exits 1", async () => {
  const [ana, bo, cy, dee] = [viewer(), viewer(), viewer(), viewer()];
  stack.lisbon.add({ username: cy.email, access: ["read"] });
  stack.lisbon.add({ username: "dee-adm", access: ["read"] });
  await stack.send(
    [ana, bo, cy, dee].map((one) => joiner(one, 2)),
    leaver(dee, 9),
  );
  for (const username of ["admin", "snmp"]) await sharedAccount(stack, username).claim(ana);
  await sharedAccount(stack).manage();
  const writes = await observeLisbon();

  const commands = [
    ["revoke", bo.email],
    ["rotate", ana.email],
    ["rotate", "admin", "--shared"],
    ["adopt", cy.email],
    ["credential", "manage", "snmp", "--yes"],
    ["claim", "dee-adm", "--owner", dee.email, "--yes"],
    ["banner", "set", stack.file("notice.txt", "Keep out.")],
    ["access", "request", "on-call", "--for", "1h", "--reason", "INC-1", "--as", ana.email],
    ["cluster", "check", "lisbon"],
  ];
  for (const args of commands) {
    const { code, stdout, stderr } = await stack.cli(args);
    expect
      .soft([code, stdout + stderr], args.join(" "))
      .toEqual([1, expect.stringMatching(/observe mode|enforced/)]);
  }
  await stack.sweep();
  expect(writes()).toEqual([]);
});

test("the service account of an observed cluster still rotates", async () => {
  const writes = await observeLisbon();
  const before = stack.password({});
  expect((await stack.cli(["rotate", "--service", "--cluster", "lisbon"])).code).toBe(0);
  expect([stack.logsIn({}), stack.logsIn({}, "lisbon", before), writes()[0]]).toEqual([
    true,
    false,
    "ModifyClusterAdmin",
  ]);
});
