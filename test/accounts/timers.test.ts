import { expect, test } from "vitest";
import { delaySeconds, sendTimers } from "#lib/stores/timers";
import { admin, joiner, leaver, mover } from "../support/events.ts";
import { eventually, fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack({ sweep: { everyMinutes: 60 } });

const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
const toTimers = ({ action, input }) => action === "SendMessageBatch" && input.QueueUrl.endsWith("-timers");
const timersSent = () => stack.calls.filter(toTimers).flatMap(({ input }) => input.Entries);

test("a leave and an expiry take effect with no sweep, even if intake crashes as it sets their timers", async () => {
  const [ana, ben] = [admin(), admin()];
  await stack.send(joiner(ana, 1), joiner(ben, 1));
  stack.intercept(fault(toTimers, "crash-before"));
  await stack.send(leaver(ana, 2, { effectiveAt: inSeconds(5) }), mover(ben, 2, { expiresAt: inSeconds(5) }));
  await eventually(() => [stack.access(ana), stack.access(ben)]).toEqual([undefined, undefined]);
});

test("a date that follows another gets its timer from the first", async () => {
  const ana = admin();
  const dates = [
    joiner(ana, 1, { effectiveAt: inSeconds(2) }),
    leaver(ana, 2, { effectiveAt: inSeconds(10) }),
  ];
  await stack.send(dates);
  await eventually(() => stack.access(ana)).toEqual(["administrator"]);
  await eventually(() => stack.access(ana)).toBeUndefined();
});

test("a distant date sets no timer, and the sweep sets two for a near one", async () => {
  const [ana, ben] = [admin(), admin()];
  const about = ({ email }) => timersSent().filter(({ MessageBody }) => MessageBody.includes(email));
  await stack.send(
    joiner(ana, 1, { expiresAt: inSeconds(86_400) }),
    joiner(ben, 1, { expiresAt: inSeconds(3000) }),
  );
  stack.calls.length = 0;
  await stack.sweep();
  expect([about(ana).length, about(ben).length]).toEqual([0, 2]);
});

test("a timer that arrives early is sent on, and changes nothing", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 1));
  const timer = { date: Date.now() + 1_800_000 + 1000, afterMs: 0, login: ana.email, records: [] };
  await sendTimers(stack.stores.queues, [timer]);
  await eventually(
    () => timersSent().filter(({ MessageBody }) => MessageBody.includes(ana.email)).length,
  ).toBe(2);
  expect(stack.access(ana)).toEqual(["administrator"]);
});

test("a timer's steps are never longer than SQS allows, and end on time", () => {
  for (const wait of [1, 999, 900_000, 900_001, 3_600_000, 10_799_500]) {
    let now = 0;
    while (now < wait) {
      expect(delaySeconds(wait, now)).toBeLessThanOrEqual(900);
      now += 1000 * delaySeconds(wait, now);
    }
    expect(now - wait).toBeLessThan(1000);
  }
});
