import { describe, expect, test } from "vitest";
import { admin, joiner, leaver, viewer } from "../support/events.ts";
import { eventually, fault, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const service = { email: undefined };
const place = ({ email }) => ({ cluster: "lisbon", username: email });
const setsPassword = ({ caller, action }) => caller === "rotate" && action === "ModifyClusterAdmin";
const start = (person) => stack.stores.secrets.rotate(place(person));
const rotate = (person) => start(person).then(() => stack.idle());
const pending = async (person) => (await stack.stores.secrets.describe(place(person))).pending;

/** `first`, their first password, is not enumerable, so it stays out of the events made from them. */
async function hired() {
  const person = admin();
  await stack.send(joiner(person, 2));
  return Object.defineProperty(person, "first", { value: stack.password(person) });
}

/** Leaves AWSPENDING behind, as a rotation that died would. */
const strand = (person, value) =>
  stack.sandbox.secrets.call("PutSecretValue", {
    SecretId: stack.secretId(person),
    ClientRequestToken: crypto.randomUUID(),
    SecretString: typeof value === "string" ? value : JSON.stringify({ username: person.email, ...value }),
    VersionStages: ["AWSPENDING"],
  });

describe("a rotation", () => {
  test("runs on each secret's schedule, and changes only the password", async () => {
    const ana = await hired();
    const [account, servicePassword] = [stack.lisbon.admin(ana.email), stack.password(service)];
    expect((await stack.stores.secrets.describe(place(ana))).everyDays).toBe(30);
    await stack.sandbox.fireSchedules();
    await stack.idle();
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", ana.first)]).toEqual([true, false]);
    expect([stack.logsIn(service), stack.logsIn(service, "lisbon", servicePassword)]).toEqual([true, false]);
    expect(stack.lisbon.admin(ana.email)).toEqual(account);
    expect(stack.metric("RotationFailures")).toBe(0);
  });

  test("overwrites a password that was changed by hand", async () => {
    const ana = await hired();
    stack.lisbon.edit(ana.email, { password: "changed-by-hand" });
    await rotate(ana);
    expect(stack.logsIn(ana)).toBe(true);
  });

  test("does not take an unreachable cluster for a wrong password", async () => {
    const ana = await hired();
    const heal = stack.intercept(({ action }) => (action === "GetAPI" ? "lose-reply" : undefined));
    await rotate(ana);
    expect(stack.logs.join()).not.toContain("gets 401");
    await stack.sandbox.invoke("sweep", { command: "sweep" });
    const working = stack.password(ana, "lisbon", "AWSPENDING");
    expect([stack.password(ana), stack.logsIn(ana, "lisbon", working)]).toEqual([ana.first, true]);
    heal();
    await stack.sweep();
    expect([stack.password(ana), await pending(ana)]).toEqual([working, undefined]);
  });

  test("that Secrets Manager may yet finish is reported as still going, with the cause", async () => {
    const ana = await hired();
    const heal = stack.intercept(({ action }) => (action === "GetAPI" ? "lose-reply" : undefined));
    const { code, stdout } = await stack.cli(["rotate", ana.email]);
    expect([code, stdout]).toEqual([1, expect.stringMatching(/still going: .*unreachable/)]);
    heal();
    await stack.sweep();
    expect(stack.logsIn(ana)).toBe(true);
  });

  test("drops a password that the cluster refuses, and the next attempt has another", async () => {
    const ana = await hired();
    stack.intercept(fault(setsPassword, "fail"));
    await rotate(ana);
    expect([stack.password(ana), stack.metric("RotationFailures")]).toEqual([ana.first, 1]);
    expect((await stack.sweep()).rotationsStarted).toBe(1);
    const [refused, taken, ...more] = stack.calls.filter(setsPassword).map(({ input }) => input.password);
    expect([stack.password(ana), stack.logsIn(ana), more]).toEqual([taken, true, []]);
    expect(taken).not.toBe(refused);
  });

  test("never promotes a password that does not log in", async () => {
    const ana = await hired();
    const heal = stack.intercept(({ action }) => {
      if (action === "GetAPI") stack.lisbon.edit(ana.email, { password: ana.first });
    });
    await rotate(ana);
    expect([stack.password(ana), stack.logsIn(ana)]).toEqual([ana.first, true]);
    heal();
    await stack.sweep();
  });

  test("proves the password again just before it promotes it", async () => {
    const ana = await hired();
    let tested = false;
    const heal = stack.intercept(({ caller, action }) => {
      if (caller !== "rotate") return;
      if (tested) stack.lisbon.edit(ana.email, { password: ana.first });
      tested ||= action === "GetAPI";
    });
    await rotate(ana);
    expect([tested, stack.password(ana), stack.logsIn(ana)]).toEqual([true, ana.first, true]);
    heal();
    await stack.sweep();
  });

  test("creates no account, and touches none that is not ours", async () => {
    const [ana, rui] = [await hired(), await hired()];
    for (const { email } of [ana, rui]) stack.lisbon.remove(email);
    stack.lisbon.add({ username: rui.email, password: "made-by-hand" });
    await Promise.all([rotate(ana), rotate(rui)]);
    expect([stack.access(ana), stack.lisbon.accepts(rui.email, "made-by-hand")]).toEqual([undefined, true]);
    expect(stack.calls.filter(setsPassword)).toEqual([]);
    await stack.send(leaver(ana, 9), leaver(rui, 9));
  });

  test("ignores the endpoint and the username in a secret's value", async () => {
    const ana = await hired();
    const value = { username: "admin", password: ana.first, endpoint: stack.porto.url };
    const ClientRequestToken = crypto.randomUUID();
    stack.sandbox.secrets.call("PutSecretValue", {
      SecretId: stack.secretId(ana),
      ClientRequestToken,
      SecretString: JSON.stringify(value),
    });
    await rotate(ana);
    expect(stack.calls.filter(({ cluster }) => cluster === "porto")).toEqual([]);
    expect([stack.logsIn(ana), stack.lisbon.accepts("admin", stack.lisbon.primary.password)]).toEqual([
      true,
      true,
    ]);
  });

  test("setting the schedule changes no password, whatever the test's version holds", async () => {
    stack.sandbox.secrets.rotations.testVersion = "copy";
    const ana = await hired();
    stack.sandbox.secrets.rotations.testVersion = "empty";
    expect([stack.logsIn(ana), stack.calls.filter(setsPassword), stack.metric("RotationFailures")]).toEqual([
      true,
      [],
      0,
    ]);
  });

  test("a deploy changes no password, and the sweep gives existing secrets a new period", async () => {
    const ana = await hired();
    const before = [ana.first, stack.password(service)];
    await stack.deploy((config) => Object.assign(config.rotation, { everyDays: 7 }));
    await stack.sweep();
    expect([stack.password(ana), stack.password(service)]).toEqual(before);
    expect(new Set((await stack.stores.secrets.list()).map(({ everyDays }) => everyDays))).toEqual(
      new Set([7]),
    );
  });
});

describe("in the middle of a rotation", () => {
  const steps = ["PutSecretValue", "ModifyClusterAdmin", "GetAPI", "UpdateSecretVersionStage"];

  describe.each([
    ["a leaver", (ana) => leaver(ana, 9), false],
    ["a rehire", (ana) => [leaver(ana, 9), joiner(ana, 16)], true],
  ])("%s", (_, events, stays) => {
    test.each(steps)("lands before %s", async (step) => {
      const ana = await hired();
      const { clusterAdminID } = stack.lisbon.admin(ana.email);
      const held = hold(({ caller, action }) => caller === "rotate" && action === step);
      stack.intercept(held.hook);
      await start(ana);
      await held.reached;
      await stack.post(events(ana));
      await eventually(() => [
        stack.lisbon.admin(clusterAdminID),
        Boolean(stack.access(ana)),
        Boolean(stack.password(ana)),
      ]).toEqual([undefined, stays, stays]);
      held.release();
      await stack.idle();
      expect([Boolean(stack.access(ana)), stack.logsIn(ana), stack.logsIn(ana, "lisbon", ana.first)]).toEqual(
        [stays, stays, false],
      );
    });
  });

  test.each(steps)("of the service account, held before %s, joiners and leavers complete", async (step) => {
    const [ana, rui] = [await hired(), viewer()];
    const held = hold(({ caller, action }) => caller === "rotate" && action === step);
    stack.intercept(held.hook);
    const rotation = stack.cli(["rotate", "--service", "--cluster", "lisbon"]);
    await held.reached;
    await stack.post(leaver(ana, 9), joiner(rui, 2));
    await eventually(() => [stack.access(ana), stack.logsIn(rui)]).toEqual([undefined, true]);
    held.release();
    expect((await rotation).code).toBe(0);
    expect([stack.logsIn(service), stack.metric("ProvisionFailures")]).toEqual([true, 0]);
  });
});

describe("a stranded AWSPENDING", () => {
  test("is promoted by the sweep if it logs in", async () => {
    const ana = await hired();
    strand(ana, { password: "reached-the-cluster" });
    stack.lisbon.edit(ana.email, { password: "reached-the-cluster" });
    await stack.sweep();
    expect([stack.password(ana), await pending(ana)]).toEqual(["reached-the-cluster", undefined]);
  });

  test.each([
    ["gets 401", { password: "never-sent" }],
    ["is malformed", "not JSON"],
    ["has no password", {}],
  ])("that %s is cleared by `rotate`, which then succeeds", async (_, value) => {
    const ana = await hired();
    strand(ana, value);
    expect(await stack.cli(["rotate", ana.email])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("rotated"),
    });
    expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", ana.first)]).toEqual([true, false]);
  });

  test("is left while the cluster is unreachable", async () => {
    const ana = await hired();
    const { VersionId } = strand(ana, { password: "may-be-the-one" });
    await stack.lisbon.setFault("down");
    expect(await stack.cli(["rotate", ana.email])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("unreachable"),
    });
    expect(await pending(ana)).toBe(VersionId);
  });
});
