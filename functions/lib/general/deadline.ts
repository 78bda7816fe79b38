/** A request that was sent just before a function ended may still be on its way. */
const LAST_REQUEST_MS = 5000;

let endsAt = 0;

/** Called as each invocation begins. */
export function noteRemainingTime(ms: number): void {
  endsAt = Date.now() + ms;
}

/** The time after which no write of this invocation can land, since Lambda will have ended it. */
export const lastPossibleWrite = (): number => Math.max(endsAt, Date.now()) + LAST_REQUEST_MS;
