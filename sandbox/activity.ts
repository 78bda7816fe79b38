import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

export type Log = (line: string) => void;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Counts the work under way, so that the sandbox knows when it is idle and can stop all of it. */
export class Activity {
  readonly log: Log;
  readonly retryMs: number;
  readonly realQueueDelays: boolean;
  /** Equal readings mean that no work began between them. */
  begun = 0;
  #running = 0;
  #waiting: (() => void)[] = [];
  readonly #stop = new AbortController();

  constructor(log: Log, retryMs: number, realQueueDelays = false) {
    this.realQueueDelays = realQueueDelays;
    this.log = log;
    this.retryMs = retryMs;
    setMaxListeners(0, this.#stop.signal);
  }

  get busy(): boolean {
    return this.#running > 0;
  }

  get stopped(): boolean {
    return this.#stop.signal.aborted;
  }

  async track<T>(work: () => Promise<T>): Promise<T> {
    this.begun++;
    this.#running++;
    try {
      return await work();
    } finally {
      if (--this.#running === 0) for (const resolve of this.#waiting.splice(0)) resolve();
    }
  }

  /** Tracks work that nobody awaits. */
  background(work: () => Promise<unknown>): void {
    this.track(work).catch((error) => this.report(error));
  }

  report(error: unknown): void {
    if (!this.stopped) this.log(`sandbox: ${messageOf(error)}`);
  }

  async quiet(): Promise<void> {
    while (this.busy) await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }

  /** Ends early when the sandbox stops. */
  async pause(ms = this.retryMs): Promise<void> {
    await sleep(ms, undefined, { signal: this.#stop.signal }).catch(() => undefined);
  }

  stop(): void {
    this.#stop.abort();
  }
}
