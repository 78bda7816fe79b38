import { expect, test } from "vitest";
import { raise } from "#core/findings/finding";
import { audit, causeNow } from "#lib/stores/audit";
import { FINDING_CHANGES, logFindingChanges } from "#lib/stores/notifications";
import { EMERGENCY } from "../requests/policy.ts";
import { admin, joiner, leaver, somebody, viewer } from "../support/events.ts";
import { hold } from "../support/faults.ts";
import { environment, useStack } from "../support/stack.ts";

const stack = useStack({
  roles: { ...environment.roles, emergency: EMERGENCY },
  notifications: { emails: ["storage-team@example.com"] },
});
let told = 0;

/** The e-mails since it was last called. */
async function news() {
  const all = await (await fetch(`${stack.sandbox.info.controlUrl}/notifications`)).json();
  const fresh = all.slice(told);
  told = all.length;
  return fresh;
}

const subjects = async () =>
  (await news()).map(({ subject }) => subject.replace("[element-access-test] ", ""));
const inChat = (text) => stack.sandbox.published("chat").filter((one) => one.text.includes(text));
const removal = (login, at = Date.now()) =>
  audit(stack.stores.table, {
    at,
    action: "removed",
    cluster: "lisbon",
    login,
    why: "left",
    cause: causeNow("leaver"),
  });

test("the first run tells what is recent and not the history, and one person's changes make one message", async () => {
  await removal("long.ago@example.com", Date.UTC(2026, 0, 1));
  const ana = viewer();
  await stack.send(joiner(ana, 2));
  expect(await news()).toEqual([
    {
      subject: `[element-access-test] Access granted: ${ana.email}`,
      text: expect.stringMatching(/(?=.*on lisbon was created)(?=.*on porto was created)/s),
      attributes: { type: "access", severity: "info" },
    },
  ]);
  expect(stack.sandbox.published("chat").map(({ attributes }) => attributes)).toEqual([
    { type: "access", severity: "info" },
  ]);
  expect(await news()).toEqual([]);
});

test("a finding is told when it opens and when it closes, and a standing one silences no later one", async () => {
  await stack.porto.setFault("down");
  await stack.sweep();
  expect(await subjects()).toEqual([expect.stringMatching(/finding opened: unreachable, porto$/)]);
  await stack.sweep();
  expect([await subjects(), stack.metric("NewFindings")]).toEqual([[], 1]);

  await stack.send("not an event");
  await stack.sweep();
  expect(await news()).toMatchObject([
    {
      text: expect.stringContaining("rejected replay"),
      attributes: { type: "finding-opened", severity: "warning" },
    },
  ]);
  expect(stack.metric("NewFindings")).toBe(2);

  await stack.porto.setFault("none");
  await stack.sweep();
  expect(await news()).toMatchObject([
    { subject: expect.stringContaining("unreachable"), attributes: { type: "finding-closed" } },
  ]);
});

test("the command in a request's notification approves it, and the outcome is told too", async () => {
  const [ana, bo] = [viewer(), somebody({ groups: ["storage-leads"] })];
  await stack.send(joiner(ana, 2), joiner(bo, 2));
  await news();
  await stack.cli([
    "access",
    "request",
    "emergency",
    "--for",
    "2h",
    "--reason",
    "<!here> INC-7",
    "--as",
    ana.email,
  ]);
  const [asked, ...others] = await news();
  expect([asked.attributes.type, others]).toEqual(["request", []]);
  expect(asked.text).toContain('Reason: "‹!here› INC-7"');
  const [, words] = /^To approve: element-access (.*) --env test$/m.exec(asked.text);
  expect((await stack.cli(words.replace("LOGIN", bo.email).split(" "))).code).toBe(0);
  expect(await subjects()).toEqual([`Request approved: ${ana.email}`, `Access changed: ${ana.email}`]);
});

test("while SNS hangs or fails a leaver is removed, and all that happened meanwhile is told afterwards", async () => {
  const [ana, bo] = [admin(), admin()];
  await stack.send(joiner(ana, 2));
  await news();
  await removal(bo.email);
  const hung = hold(({ service }) => service === "sns");
  const ends = [hung.hook, ({ service }) => (service === "sns" ? "fail" : undefined)].map((hook) =>
    stack.intercept(hook),
  );
  const sending = news();
  await hung.reached;
  await stack.post(leaver(ana, 9));
  await expect.poll(() => stack.access(ana), { timeout: 60_000 }).toBeUndefined();
  hung.release();
  expect(await sending).toEqual([]);
  for (const fault of ["down", "none"]) {
    await stack.porto.setFault(fault);
    await stack.sweep();
  }

  for (const end of ends) end();
  expect(await subjects()).toEqual([
    `Access removed: ${bo.email}`,
    `Access removed: ${ana.email}`,
    expect.stringContaining("opened: unreachable"),
    expect.stringContaining("closed: unreachable"),
  ]);
  expect(new Set(stack.calls.filter(({ service }) => service === "sns").map(({ caller }) => caller))).toEqual(
    new Set(["notify"]),
  );
});

test("a broken topic repeats nothing on the other", async () => {
  const mend = stack.intercept(({ input }) => (input.TopicArn?.endsWith("-chat") ? "fail" : undefined));
  await removal("onetopic@example.com");
  expect([(await news()).length, (await news()).length, inChat("onetopic").length]).toEqual([1, 0, 0]);
  mend();
  expect([(await news()).length, inChat("onetopic").length]).toEqual([0, 1]);
});

test("a notification that has waited 15 minutes is a finding, until it is sent", async () => {
  const { table } = stack.stores;
  const isStalled = async () =>
    (await stack.cli(["status", "--json"])).json.findings.some(
      ({ kind }) => kind === "notifications-stalled",
    );
  await removal("waiting@example.com");
  expect(await isStalled()).toBe(false);
  const item = (await table.query("audit#log")).at(-1);
  await table.put(item, { ...item.data, at: Date.now() - 16 * 60_000 });
  expect(await isStalled()).toBe(true);
  await news();
  expect(await isStalled()).toBe(false);
});

test("a scheduled run leaves changes that are still going on to the next", async () => {
  await removal("goingon@example.com", Date.now() + 60_000);
  await stack.sandbox.invoke("notify");
  expect(inChat("goingon")).toEqual([]);
  await removal("overdue@example.com", Date.now() - 180_000);
  await stack.sandbox.invoke("notify");
  expect([inChat("goingon").length, (await news()).length]).toEqual([1, 2]);
});

/** Runs `story` once for each call that matches, with a verdict on that call. Returns how many there were. */
async function atEachCall(matches, verdict, story) {
  for (let target = 1; ; target++) {
    let calls = 0;
    const remove = stack.intercept((call) => (matches(call) && ++calls === target ? verdict : undefined));
    await story(`${verdict.replace("-", "")}${target}`, remove);
    if (calls < target) return target - 1;
  }
}

test.each(["crash-before", "crash-after"])("a %s at any call of notify loses nothing", async (verdict) => {
  const calls = await atEachCall(
    ({ caller }) => caller === "notify",
    verdict,
    async (name, mend) => {
      await removal(`${name}@example.com`);
      const first = await news();
      mend();
      expect([...first, ...(await news())].map(({ subject }) => subject).join()).toContain(`${name}@`);
      expect(inChat(`${name}@`)).not.toEqual([]);
    },
  );
  expect(calls).toBeGreaterThanOrEqual(10);
});

test("a crash at any write of a removal's audit entry loses no message", async () => {
  const isAuditing = ({ caller, action, input }) =>
    caller === "provision" && input.Item?.pk.S.startsWith("audit") && action;
  let leaving = false;
  const calls = await atEachCall(
    (call) => leaving && isAuditing(call),
    "crash-before",
    async (_, mend) => {
      const ana = admin();
      await stack.send(joiner(ana, 2));
      await news();
      leaving = true;
      await stack.send(leaver(ana, 9));
      leaving = false;
      mend();
      expect(await subjects()).toEqual([`Access removed: ${ana.email}`]);
    },
  );
  expect(calls).toBe(3);
});

test("whichever write a sweep stops at, and whatever the next one finds, the last word on a finding is true", async () => {
  const { table } = stack.stores;
  const stories = [true, false].flatMap((wasOpen) => [true, false].map((isOpen) => ({ wasOpen, isOpen })));
  for (const { wasOpen, isOpen } of stories) {
    for (let writes = 0; writes <= 3; writes++) {
      const finding = raise("sweep-failed", {
        evidence: `${wasOpen} ${isOpen} ${writes}`,
        error: "it failed",
      });
      const sweep = (isFound, through = table) =>
        logFindingChanges(through, isFound ? [finding] : [], Date.now());
      await sweep(false);
      await sweep(wasOpen);
      let left = writes;
      const stopping = new Proxy(table, {
        get:
          (_, name) =>
          (...args) =>
            ["put", "delete"].includes(name) && left-- <= 0
              ? Promise.reject(new Error("stopped"))
              : table[name](...args),
      });
      await sweep(!wasOpen, stopping).catch(() => undefined);
      await sweep(isOpen);
      const words = (await FINDING_CHANGES.read(table)).filter(
        ({ value }) => value.finding.id === finding.id,
      );
      const wasNoted = wasOpen || isOpen || writes > 0;
      expect([words[0]?.value.change, words.at(-1)?.value.change]).toEqual(
        wasNoted ? ["opened", isOpen ? "opened" : "closed"] : [undefined, undefined],
      );
    }
  }
});
