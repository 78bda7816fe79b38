// While the audit trail cannot be written, access still ends. The trail catches up afterwards.
import { expect, test } from "vitest";
import { readAudit } from "#lib/stores/audit";
import { admin, joiner, leaver, mover, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const breakTrail = () =>
  stack.intercept(({ action, input }) =>
    action === "PutItem" && input.Item.pk.S.startsWith("audit") ? "fail" : undefined,
  );
const trailOf = async ({ email }) =>
  (await readAudit(stack.stores.table)).filter(
    ({ login, cluster }) => login === email && cluster === "lisbon",
  );
const inGroup = (person, group, day) => mover({ ...person, groups: [group] }, day);

test("a revoke fails in the operator's sight, and removes the account all the same", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2));
  const mend = breakTrail();
  const request = { command: "revoke", login: ana.email, revoked: true, by: "operator" };
  await expect(stack.sandbox.invoke("operator", request)).rejects.toThrow();
  await stack.idle();
  expect(stack.access(ana)).toBeUndefined();
  mend();
  await stack.sweep();
  expect((await trailOf(ana)).at(-1).action).toBe("removed");
});

test("the sessions of a leaver and of a demoted administrator end", async () => {
  const [ana, rui] = [admin(), admin()];
  await stack.send(joiner(ana, 2), joiner(rui, 2));
  stack.lisbon.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  stack.lisbon.openSession("group=storage", ana.email);
  stack.lisbon.openSession(rui.email);
  const mend = breakTrail();
  await stack.send(leaver(ana, 9), inGroup(rui, "storage-viewers", 9));
  expect([stack.lisbon.sessions("group=storage"), stack.lisbon.sessions(rui.email)]).toEqual([0, 0]);
  mend();
  await stack.sweep();
});

test("a raise that was never audited is not hidden by the reduction that follows it", async () => {
  const bo = viewer();
  await stack.send(joiner(bo, 2));
  const mend = breakTrail();
  await stack.send(inGroup(bo, "storage-admins", 3));
  expect(stack.access(bo)).toEqual(["administrator"]);
  mend();
  await stack.send(inGroup(bo, "storage-viewers", 4));
  const read = expect.arrayContaining(["read", "reporting"]);
  expect((await trailOf(bo)).slice(1)).toMatchObject([
    { before: read, access: ["administrator"] },
    { before: ["administrator"], access: read },
  ]);
});
