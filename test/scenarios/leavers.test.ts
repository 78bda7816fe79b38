// Ordinary mistakes of HR and of operators, after each of which a leaver could keep access.
import { expect, test } from "vitest";
import { ADMIN, ADMINS, ago, MAPPING, native, oktaAdd, oktaEvent, staff, useWorkplace } from "./workplace.ts";

const { stack, findings, kinds, roster, follow, why, withAccess } = useWorkplace();
const ana = { id: "E100", email: "ana.silva@example.com", name: "Ana Silva", groups: ADMINS };
const [bo] = staff(1);
const asEvent = (row) => ({ ...row, groups: [row.groups] });

test("dropping out of a complete roster is a leave, for her unmanaged account too", async () => {
  stack.lisbon.add({ username: "ana.silva", access: ["read"] });
  await roster([ana, bo], "--complete");
  await roster([bo], "--complete");
  await stack.sweep();
  expect(stack.access(ana)).toBeUndefined();
  expect(await findings()).toMatchObject([{ kind: "leaver-account", username: "ana.silva" }]);
  expect(await why(ana)).toContain("a complete roster does not list the person");
});

test("a row with an unknown status is a finding, until a later row is usable", async () => {
  await roster([ana, bo]);
  expect((await roster([{ ...ana, status: "Gone - Involuntary" }, bo])).code).toBe(1);
  expect(await findings()).toMatchObject([{ kind: "bad-row", login: ana.email }]);
  expect(await why(ana)).toContain("is no known status");
  await roster([{ ...ana, status: "Terminated" }, bo]);
  expect([stack.access(ana), await kinds()]).toEqual([undefined, []]);
});

test("a dismissed bad row does not hide a later one that may be her leave", async () => {
  await roster([ana, bo]);
  await roster([{ ...ana, status: "Seconded" }, bo]);
  await stack.cli(["dismiss", (await findings())[0].id, "--reason", "She is here"]);
  await roster([bo, { ...ana, status: "Seconded" }]);
  expect(await kinds()).toEqual([]);
  await roster([bo, { ...ana, status: "Terminated - Voluntary" }]);
  expect(await kinds()).toEqual(["bad-row"]);
});

test("another's bad row in a complete roster does not hold back her leave, and counts as present", async () => {
  await roster([ana, bo], "--complete");
  const rows = [
    { ...ana, status: "Terminated" },
    { ...bo, status: "Perhaps" },
  ];
  expect((await roster(rows, "--complete")).code).toBe(1);
  expect(await findings()).toMatchObject([{ kind: "bad-row", login: bo.email }]);
  expect([stack.access(ana), stack.access(bo)]).toEqual([undefined, ADMIN]);
});

test("a row with no id keeps absences from applying, which is a finding about whoever is missing", async () => {
  await roster([ana, bo], "--complete");
  await roster([bo, { email: "cy@example.com" }], "--complete");
  expect(await findings()).toMatchObject([{ kind: "bad-row", login: ana.email }]);
  await roster([bo], "--complete");
  await stack.sweep();
  expect([stack.access(ana), await kinds()]).toEqual([undefined, []]);
});

test("yesterday's file, loaded again, is a finding that a revoke settles", async () => {
  await roster([ana, bo]);
  await roster([{ ...ana, status: "Terminated" }, bo]);
  await roster([ana, bo]);
  const found = await findings();
  expect(found).toMatchObject([{ kind: "leaver-returned", login: ana.email }]);
  await follow(found[0], /^revoke/);
  expect([stack.access(ana), await kinds()]).toEqual([undefined, []]);
});

test("what a replaced HR source gave is withdrawn, under the guard", async () => {
  const team = staff(5);
  await roster([ana, ...team]);
  await stack.deploy((config) => Object.assign(config, { sources: { workday: MAPPING } }));
  expect([await kinds(), withAccess([ana, ...team])]).toEqual([Array(6).fill("held-removal"), 6]);
  await roster(team, "--source", "workday");
  await stack.sweep();
  await stack.cli(["approve"]);
  expect([stack.access(ana), withAccess(team), await kinds()]).toEqual([undefined, 5, []]);
  expect(await why(ana)).toContain("came from hr, which is no longer loaded or synced");

  stack.lisbon.add({ username: "ana.silva", access: ["read"] });
  const found = await findings();
  expect(found).toMatchObject([{ kind: "no-current-source", login: ana.email }]);
  await stack.cli([...found[0].actions[0], "--yes"]);
  expect([stack.lisbon.admin("ana.silva"), await kinds()]).toEqual([undefined, []]);
});

test("with expect.everyoneIn, a user whom Okta makes again is still HR's person", async () => {
  await stack.deploy((config) => Object.assign(config, { expect: { everyoneIn: "hr" } }));
  const user = { id: "00u1", login: "asilva@corp.example.com", employeeId: ana.id };
  const account = { email: user.login };
  await stack.send(native("joiner", "hr", { id: ana.id, email: ana.email }, 9), oktaAdd(user, 8));
  await stack.send(oktaEvent("user.lifecycle.delete.completed", user, 7));
  await stack.send(oktaAdd({ ...user, id: "00u2" }, 6));
  expect([stack.access(account), await kinds()]).toEqual([ADMIN, []]);
  await stack.send(native("leaver", "hr", { id: ana.id }, 5));
  expect(stack.access(account)).toBeUndefined();
});

test("a session through a group's account ends when her end date is past, or falls due", async () => {
  const signedIn = () => stack.lisbon.web.list().map(({ username }) => username);
  stack.lisbon.add({ username: "group=storage", authMethod: "Idp", access: ["read"] });
  const [past, due, staying] = staff(3, "");
  for (const { email } of [past, due, staying]) stack.lisbon.openSession("group=storage", email);
  await roster([{ ...past, endDate: "2024-01-31" }, due, staying]);
  const soon = Date.now() + 1500;
  await stack.send(native("leaver", "hr", { id: due.id }, 0, { effectiveAt: new Date(soon).toISOString() }));
  await expect.poll(() => Date.now(), { timeout: 5000 }).toBeGreaterThan(soon);
  await stack.sweep();
  expect(signedIn()).toEqual([staying.email]);
});

test("a group that was loaded by its name, and that Okta deletes, is a finding until she loses it", async () => {
  await roster([ana], "--as-of", ago(5));
  await stack.send(oktaEvent("group.lifecycle.delete", {}, 4, { name: ADMINS }));
  expect(await findings()).toMatchObject([{ kind: "group-deleted", login: ana.email }]);
  await roster([{ ...ana, groups: "" }]);
  expect([await kinds(), stack.access(ana)]).toEqual([[], undefined]);
});

test("an end date before the start date is the finding offer-withdrawn", async () => {
  const offer = { ...ana, startDate: ago(-24 * 30).slice(0, 10) };
  await roster([offer]);
  await roster([{ ...offer, endDate: ago(-24 * 10).slice(0, 10) }]);
  const found = await findings();
  expect([stack.access(ana), found]).toMatchObject([undefined, [{ kind: "offer-withdrawn" }]]);
  await follow(found[0], /^revoke/);
  expect(await kinds()).toEqual([]);
});

test("claims follow a cluster to its new name", async () => {
  await stack.send(native("joiner", "hr", asEvent(ana), 9));
  const account = { username: "silva-own", access: ["read"] };
  const id = stack.porto.add(account);
  await stack.cli(["claim", account.username, "--cluster", "porto", "--owner", ana.email]);
  await stack.deploy(({ clusters }) => {
    clusters.oporto = { endpoint: "https://porto.storage.example.com" };
    delete clusters.porto;
  });
  // The sandbox has a simulator for each name, so the new one is given the same account.
  const { oporto } = stack.sandbox.clusters;
  while (oporto.add(account) < id) oporto.remove(account.username);
  const [unknown] = (await findings()).filter(({ kind }) => kind === "unknown-cluster");
  const { stdout } = await stack.cli([...unknown.actions.find((one) => one.includes("forget")), "--yes"]);
  expect(stdout).toContain("The claim on silva-own now counts on oporto");
  await stack.send(native("leaver", "hr", { id: ana.id }, 1));
  expect(oporto.admin(account.username)).toBeUndefined();
});

test("people who share a placeholder address are not one person, and no index lists them", async () => {
  const crowd = staff(60, "").map((row) => ({ ...row, email: "noemail@example.com" }));
  await roster([...crowd, ana]);
  stack.calls.length = 0;
  await stack.send(native("leaver", "hr", { id: "E7", email: "noemail@example.com" }, 0));
  const table = JSON.stringify(stack.calls.filter(({ service }) => service === "dynamodb"));
  expect([table.includes("hr/id/E7"), table.includes("hr/id/E8"), table.includes("name#noemail")]).toEqual([
    true,
    false,
    false,
  ]);
  expect([stack.access(ana), await kinds()]).toEqual([ADMIN, []]);
});

test("a first password in a rejected event is masked, whatever it is called", async () => {
  const passwords = { passwd: "First-1", "Initial Pwd": "First-2", "Password (temporary)": "First-3" };
  await stack.send({ type: "hired", person: { id: "E1", ...passwords } });
  const { stdout } = await stack.cli(["rejected", "list", "--json"]);
  expect([stdout.includes("Initial Pwd"), stdout.includes("First-")]).toEqual([true, false]);
  await stack.take("rejected");
});
