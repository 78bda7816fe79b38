import { describe, expect, test } from "vitest";
import { writeWork } from "#core/access/work";
import { admin, joiner, leaver, mover, somebody, viewer } from "../support/events.ts";
import { eventually, fault, gate, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const count = (action) => stack.calls.filter((call) => call.action === action).length;

describe("a bad message", () => {
  test("goes at once to the rejected queue, with its reason, and stops no other in its batch", async () => {
    const [ana, rui] = [admin(), admin()];
    const nobody = { type: "leaver", person: { name: "Eva" } };
    await stack.send(joiner(ana, 2), "{not json", [nobody, joiner(rui, 2)]);
    expect([stack.logsIn(ana), stack.logsIn(rui)]).toEqual([true, true]);
    const rejected = (await stack.take("rejected")).sort((a, b) => a.body.length - b.body.length);
    expect(rejected.map(({ body, attributes }) => [body, attributes.reason])).toEqual([
      ["{not json", expect.stringContaining("JSON")],
      [JSON.stringify([nobody, joiner(rui, 2)]), expect.stringMatching(/^1 of 2 entries: .*email/)],
    ]);
    expect([stack.metric("EventsApplied"), stack.metric("EventsRejected")]).toEqual([2, 2]);
  });

  test("is kept without its password, which reaches no log either", async () => {
    await stack.send({ type: "joiner", person: { password: "sent-by-mistake" } });
    const [{ body }] = await stack.take("rejected");
    expect(JSON.parse(body).type).toBe("joiner");
    expect(body + stack.logs.join()).not.toContain("sent-by-mistake");
  });

  test("that cannot be stored fails alone, and the sweep brings it back as of its first receipt", async () => {
    const [ana, rui] = [admin(), admin()];
    const heal = stack.intercept(
      fault(
        ({ action, input }) => action === "PutItem" && input.Item.pk.S.endsWith(`/${ana.id}`),
        "fail",
        Infinity,
      ),
    );
    await stack.send(joiner(ana, undefined), joiner(rui, 2));
    expect([stack.access(ana), stack.access(rui)]).toEqual([undefined, ["administrator"]]);
    heal();
    await stack.send(leaver(ana, undefined));
    expect((await stack.sweep()).returnedEvents).toBe(1);
    expect(stack.access(ana)).toBeUndefined();
    expect(await stack.take("events-dlq")).toEqual([]);
  });
});

test("a large message comes after the others in its batch, and thousands may share one address", async () => {
  const [ana, rui] = [admin(), admin()];
  await stack.send(joiner(ana, 2), joiner(rui, 2));
  const crowd = Array.from({ length: 2000 }, (_, n) =>
    joiner(somebody(n % 2 ? { email: "front.desk@example.com" } : {}), 2),
  );
  const held = hold(({ action, input }) => action === "PutItem" && input.Item.data.S.includes("front.desk@"));
  stack.intercept(held.hook);
  await stack.post([...crowd, mover({ id: rui.id, groups: [] }, 3)], leaver(ana, 9));
  await held.reached;
  await eventually(() => stack.access(ana)).toBeUndefined();
  held.release();
  await stack.idle();
  expect([stack.metric("EventsApplied"), stack.access(rui)]).toEqual([2004, undefined]);
});

describe("a cluster that fails", () => {
  test("one that hangs does not delay the live one", async () => {
    const ana = viewer();
    await stack.send(joiner(ana, 2));
    const held = gate();
    stack.intercept(() => held.promise, stack.porto);
    await stack.post(leaver(ana, 9));
    await eventually(() => stack.access(ana)).toBeUndefined();
    expect(stack.access(ana, "porto")).toBeDefined();
    held.resolve();
    await stack.idle();
    expect(stack.access(ana, "porto")).toBeUndefined();
  });

  test("one that never answers fails its own messages, and no others in their batch", async () => {
    const people = [viewer(), viewer(), viewer()];
    await stack.deploy((config) => Object.assign(config.clusters.porto, { timeoutSeconds: 0.3 }));
    await stack.porto.setFault("hang");
    await stack.send(people.map((person) => joiner(person, 2)));
    expect(people.map((person) => stack.logsIn(person))).toEqual([true, true, true]);
    expect(await stack.take("work-dlq.fifo")).toHaveLength(3);
    expect(stack.logs.join()).toContain("porto: ListClusterAdmins got no reply in 0.3 s");
  });

  test("a wrong fingerprint is sent no request", async () => {
    await stack.deploy((config) =>
      Object.assign(config.clusters.lisbon, { fingerprint: stack.porto.fingerprint }),
    );
    stack.lisbon.resetStats();
    await stack.send(joiner(admin(), 2));
    expect(stack.lisbon.stats.calls).toEqual({});
    expect(stack.logs.join()).toContain(`fingerprint is ${stack.lisbon.fingerprint}, not the pinned`);
    expect(await stack.take("work-dlq.fifo")).toHaveLength(1);
  });

  test("a lost reply to AddClusterAdmin ends with one account, whose stored password logs in", async () => {
    const ana = admin();
    await stack.lisbon.setFault("drop-reply");
    await stack.send(joiner(ana, 2));
    expect([count("AddClusterAdmin"), stack.logsIn(ana)]).toEqual([1, true]);
    expect(stack.logs.join()).toContain("outcome is unknown");
  });

  test("a lost reply to RemoveClusterAdmin still ends with no secret", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    await stack.lisbon.setFault("drop-reply");
    await stack.send(leaver(ana, 9));
    expect([stack.access(ana), stack.password(ana)]).toEqual([undefined, undefined]);
  });

  test("a refused password is not sent again", async () => {
    const ana = admin();
    stack.intercept(
      fault(({ method }) => method === "AddClusterAdmin", { error: "xInvalidParameter" }),
      stack.lisbon,
    );
    await stack.send(joiner(ana, 2));
    const sent = stack.calls
      .filter(({ action }) => action === "AddClusterAdmin")
      .map(({ input }) => input.password);
    expect([new Set(sent).size, stack.logsIn(ana)]).toEqual([2, true]);
  });

  test("the null reply of an upgrade is not taken for an empty cluster", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2));
    const password = stack.password(ana);
    stack.intercept(() => "upgrading", stack.lisbon);
    await stack.send(joiner(ana, 3));
    await stack.sweep();
    expect(stack.password(ana)).toBe(password);
    expect(await stack.take("work-dlq.fifo")).toHaveLength(1);
  });
});

describe("a batch of work", () => {
  const cause = { type: "sweep", at: 0, receivedAt: 0 };
  const record = (messageId, { email }) => ({
    messageId,
    body: writeWork({ cluster: "lisbon", username: email, cause }),
  });

  // SQS puts several messages of one group in a batch. The sandbox's queue never does.
  test("fails every message of a failed group, and of no other", async () => {
    const [ana, rui] = [admin(), admin()];
    await stack.send(joiner(ana, 2), joiner(rui, 2));
    for (const { email } of [ana, rui]) stack.lisbon.edit(email, { access: ["read"] });
    const { clusterAdminID } = stack.lisbon.admin(ana.email);
    stack.intercept(
      fault(({ params }) => params.clusterAdminID === clusterAdminID, { error: "xInternalError" }, Infinity),
      stack.lisbon,
    );
    const Records = [
      record("a1", ana),
      record("r1", rui),
      record("a2", ana),
      record("r2", rui),
      { messageId: "new", body: '{"v":2}' },
    ];
    const { batchItemFailures } = await stack.sandbox.invoke("provision", { Records });
    expect(batchItemFailures.map(({ itemIdentifier }) => itemIdentifier).sort()).toEqual(["a1", "a2", "new"]);
    expect(stack.access(rui)).toEqual(["administrator"]);
  });
});
