import { expect, onTestFinished, test } from "vitest";
import { Deployment } from "#cli/deployment/deployment";
import { describeForgetting, forgetCluster } from "#cli/deployment/forget-cluster";
import { readAudit } from "#lib/stores/audit";
import { admin, joiner, leaver, mover, viewer } from "../support/events.ts";
import { eventually, hold } from "../support/faults.ts";
import { environment, useStack } from "../support/stack.ts";

const support = { access: ["supportAdmin"], clusters: ["lisbon"], when: [{ group: "support" }] };
const stack = useStack({ roles: { ...environment.roles, support } });

const foundAbout = async (username) =>
  (await stack.sweep()).findings.filter((one) => one.cluster === "lisbon" && one.username === username);
const kindsAbout = async (username) => (await foundAbout(username)).map(({ kind }) => kind);
const audited = async ({ email }) =>
  (await readAudit(stack.stores.table))
    .filter(({ cluster, username }) => cluster === "lisbon" && username === email)
    .map(({ action }) => action);

test("where the primary has another name, a hand-made admin is reported like any other", async () => {
  stack.lisbon.namePrimary("root");
  stack.lisbon.add({ username: "admin", access: ["read"] });
  expect([await kindsAbout("admin"), await kindsAbout("root")]).toEqual([["unmanaged-account"], []]);
});

test.each(["LDAP:", "ldap: ", ""])("a leaver's DN is matched with %j in front", async (prefix) => {
  const ana = viewer();
  const username = `${prefix}CN=${ana.email.split("@")[0]},OU=Staff,DC=example,DC=com`;
  stack.lisbon.add({ username, authMethod: "Ldap", access: ["read"] });
  await stack.send(joiner(ana, 2), leaver(ana, 9));
  expect(await kindsAbout(username)).toEqual(["leaver-account"]);
});

test("access that the cluster does not keep is a finding, and is not sent again and again", async () => {
  const { behaviour } = stack.lisbon;
  const { keptAccess } = behaviour;
  onTestFinished(() => void Object.assign(behaviour, { keptAccess }));
  behaviour.keptAccess = (sent) => [...sent, "volumes"];
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  stack.lisbon.openSession(ana.email);
  await stack.sweep();

  stack.lisbon.resetStats();
  await stack.send(mover(ana, 3));
  expect(await foundAbout(ana.email)).toMatchObject([
    {
      kind: "write-not-kept",
      detail: expect.stringContaining("[read,reporting,volumes] when it is sent [read,reporting]"),
    },
  ]);
  expect(stack.lisbon.stats.calls.ModifyClusterAdmin).toBeUndefined();
  expect([stack.lisbon.sessions(ana.email), await audited(ana)]).toEqual([1, ["created"]]);

  // Once the cluster behaves, the very same difference is an edit by hand.
  behaviour.keptAccess = keptAccess;
  stack.lisbon.edit(ana.email, { access: ["read", "reporting"] });
  expect(await kindsAbout(ana.email)).toEqual([]);
  stack.lisbon.edit(ana.email, { access: ["read", "reporting", "volumes"] });
  await stack.sweep();
  expect([stack.access(ana), await audited(ana)]).toEqual([
    ["read", "reporting"],
    ["created", "changed"],
  ]);
});

test("so is a marker that it does not keep, and the leaver's account still goes", async () => {
  stack.intercept(({ params }) => void Reflect.deleteProperty(params, "attributes"), stack.lisbon);
  const ana = admin();
  await stack.send(joiner(ana, 2));
  await stack.sweep();
  expect(await foundAbout(ana.email)).toMatchObject([
    { detail: expect.stringContaining("mark the account as managed") },
  ]);
  await stack.send(leaver(ana, 9));
  expect(stack.access(ana)).toBeUndefined();
});

test("an administrator who loses supportAdmin is logged out", async () => {
  const ana = admin({ groups: ["storage-admins", "support"] });
  await stack.send(joiner(ana, 2));
  stack.lisbon.openSession(ana.email);
  await stack.send(mover({ ...ana, groups: ["storage-admins"] }, 3));
  expect([stack.access(ana), stack.lisbon.sessions(ana.email)]).toEqual([["administrator"], 0]);
});

test("a demotion is audited while ending sessions fails, and once only when that heals", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2));
  stack.lisbon.openSession(ana.email);
  let refusals = 0;
  const heal = stack.intercept(({ method }) => {
    if (!method.startsWith("DeleteAuthSession")) return undefined;
    refusals++;
    return { error: "xNotNow" };
  }, stack.lisbon);
  await stack.post(mover({ ...ana, groups: ["storage-viewers"] }, 3));
  await eventually(() => refusals).toBeGreaterThan(0);
  expect(await audited(ana)).toEqual(["created", "changed"]);
  heal();
  await stack.idle();
  await stack.sweep();
  expect([stack.lisbon.sessions(ana.email), await audited(ana)]).toEqual([0, ["created", "changed"]]);
});

test("cluster forget does not call an account forgotten while its work is queued", async () => {
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  await stack.deploy(({ clusters }) => delete clusters.porto);
  const { hook, release } = hold(
    ({ action, input }) => action === "DeleteSecret" && input.SecretId === stack.secretId(ana, "porto"),
  );
  stack.intercept(hook);
  const deployment = new Deployment(stack.sandbox.config, stack.sandbox.aws);
  // It looks once, where the command would wait for a minute.
  deployment.surveyUntil = (names) => deployment.survey(names);
  const result = await forgetCluster(deployment, "porto").finally(release);
  expect(result.usernames).not.toContain(ana.email);
  expect(describeForgetting(result)).toMatch(new RegExp(`Still queued: .*${ana.email}`));
  await stack.idle();
});
