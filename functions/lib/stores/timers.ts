// A timer is a delayed message that has intake look at a person again when one of their dates falls due.
// Like work, it never says what should happen, so a duplicate or an outdated one is harmless.
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { MISSED_PERIODS } from "#core/findings/snapshot";
import type { Person } from "#core/people/people";
import { forSqs, parseJson } from "#lib/general/json";
import { MINUTE } from "#lib/general/time";
import type { Queues } from "./queues.ts";

const timerSchema = z.object({
  date: z.number(),
  /** How long after the date it is due. */
  afterMs: z.number(),
  login: z.string().optional(),
  records: z.array(z.string()),
});
const messageSchema = z.strictObject({ v: z.literal(1), timer: timerSchema });

export type Timer = z.output<typeof timerSchema>;

export const readTimer = (body: string): Timer | undefined =>
  messageSchema.safeParse(parseJson(body)).data?.timer;

export const dueAt = ({ date, afterMs }: Timer): number => date + afterMs;

/** A message that fails stays hidden for minutes, so each date has a second timer. */
const AFTER_MS = [0, 15_000];
const LONGEST_DELAY_SECONDS = 900;

/** The timers of the people whose next date is near. A later date gets its timers from a later sweep. */
export function timersFor(config: Config, people: Person[], now: number): Timer[] {
  const horizon = now + MISSED_PERIODS * config.sweep.everyMinutes * MINUTE;
  return people.flatMap(({ nextDate: date, login, records }) =>
    date !== undefined && date <= horizon
      ? AFTER_MS.map((afterMs) => ({ date, afterMs, login, records }))
      : [],
  );
}

/**
 * SQS delays a message by 15 minutes at most, so intake sends a timer on until it is due. The odd part of the wait
 * comes first. That keeps a date's two timers apart, and leaves a step that fails time to be tried again.
 */
export const delaySeconds = (at: number, now: number): number =>
  at <= now ? 0 : Math.ceil((at - now) / 1000) % LONGEST_DELAY_SECONDS || LONGEST_DELAY_SECONDS;

export function sendTimers(queues: Queues, timers: Timer[]): Promise<void> {
  const messages = timers.map((timer) => ({
    body: forSqs(JSON.stringify({ v: 1, timer })),
    delaySeconds: delaySeconds(dueAt(timer), Date.now()),
  }));
  return queues.send("timers", messages);
}
