// For a few seconds after a write, Secrets Manager may answer a read with what was there before.
import { setTimeout as pause } from "node:timers/promises";

/** For a read whose stale answer could lose a password, fail a joiner or raise an alarm. */
export const LONGEST_LAG_MS = 4000;
/** For one whose stale answer costs only another try. */
export const USUAL_LAG_MS = 1000;

/** Reads until the answer is as expected, or until it is too late to blame lag. Returns the last answer. */
export async function readUntil<Answer>(
  read: () => Promise<Answer>,
  isExpected: (answer: Answer) => unknown,
  lagMs = LONGEST_LAG_MS,
): Promise<Answer> {
  const settled = Date.now() + lagMs;
  for (let wait = 50; ; wait *= 2) {
    const left = settled - Date.now();
    const answer = await read();
    if (isExpected(answer) || left <= 0) return answer;
    await pause(Math.min(wait, left));
  }
}
