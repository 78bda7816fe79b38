import { setTimeout as pause } from "node:timers/promises";

/** A failure that is worth another try. With `waitMs`, the provider has asked us to slow down for that long. */
export class TransientError extends Error {
  readonly waitMs?: number;

  constructor(message: string, waitMs?: number) {
    super(message);
    this.waitMs = waitMs;
  }
}

const TRIES = 3;
const FIRST_PAUSE_MS = 100;
const THROTTLED_TRIES = 8;
const CALL_MS = 20_000;

/** Paces all the calls of one sync. When one is told to wait, they all do. */
export class RetryPolicy {
  readonly #deadline: number;
  #notBefore = 0;

  constructor(deadline: number) {
    this.#deadline = deadline;
  }

  async call<Result>(attempt: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    let [failures, throttles] = [0, 0];
    for (;;) {
      await this.#turn();
      try {
        const left = Math.max(1, this.#deadline - Date.now());
        return await attempt(AbortSignal.timeout(Math.min(CALL_MS, left)));
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        if (error.waitMs === undefined) {
          if (++failures === TRIES) throw error;
          await pause(FIRST_PAUSE_MS * 2 ** failures * Math.random());
        } else {
          if (++throttles === THROTTLED_TRIES) throw error;
          this.#notBefore = Math.max(this.#notBefore, Date.now() + error.waitMs);
        }
      }
    }
  }

  async #turn(): Promise<void> {
    while (Math.max(this.#notBefore, Date.now()) < this.#deadline) {
      if (this.#notBefore <= Date.now()) return;
      await pause(this.#notBefore - Date.now());
    }
    throw new Error(
      this.#notBefore > 0
        ? "Its rate limit left no time to finish. Raise the app's limit, or directories.everyMinutes."
        : "It answered too slowly for the sync to finish.",
    );
  }
}
