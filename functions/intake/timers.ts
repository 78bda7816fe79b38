import { type Concern, workFor } from "#lib/flows/concerned-work";
import { loadPeople } from "#lib/flows/load-people";
import { unique } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { isolate } from "#lib/general/isolate";
import { config, log } from "#lib/lambda/runtime";
import type { Stores } from "#lib/stores/stores";
import { dueAt, readTimer, sendTimers, type Timer, timersFor } from "#lib/stores/timers";

type TimerStores = Pick<Stores, "table" | "queues">;

/** Queues the accounts of the people whose timers are due. Returns the ids of the messages to try again. */
export function takeTimers(
  stores: TimerStores,
  messages: { messageId: string; body: string }[],
): Promise<string[]> {
  return isolate(
    messages,
    async (some) => {
      const timers = some.map(({ body }) => readTimer(body) ?? unreadable());
      const now = Date.now();
      const due = timers.filter((timer) => dueAt(timer) <= now);
      const early = timers.filter((timer) => dueAt(timer) > now);
      await Promise.all([fire(stores, due, now), sendTimers(stores.queues, early)]);
      return [];
    },
    ({ messageId }, error) => {
      log.error("timer failed, and will be tried again", { messageId, reason: messageOf(error) });
      return [messageId];
    },
  );
}

function unreadable(): never {
  throw new Error("The timer has a format that this release cannot read.");
}

async function fire({ table, queues }: TimerStores, timers: Timer[], now: number): Promise<void> {
  const names = timers.flatMap(({ login }) => login ?? []);
  const people = await loadPeople(
    table,
    config,
    { names, records: timers.flatMap((one) => one.records) },
    now,
  );
  const concerns: Concern[] = [];
  const next: Timer[] = [];
  for (const { date, afterMs, login, records } of timers) {
    const owners = unique(records.flatMap((key) => people.byRecord(key) ?? []));
    const named = [...owners, ...(login ? people.byName(login) : [])];
    const cause = { type: "date fell due", at: date, receivedAt: now };
    concerns.push(...unique([...named, ...named.flatMap(people.near)]).map((person) => ({ person, cause })));
    // Their next date may come before the next sweep. Each timer sets one successor, so that they never multiply.
    next.push(...timersFor(config, owners, now).filter((timer) => timer.afterMs === afterMs));
  }
  await queues.sendWork(await workFor(config, table, concerns));
  await sendTimers(queues, next);
}
