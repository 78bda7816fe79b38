import { setTimeout as pause } from "node:timers/promises";
import type { QueueName } from "#core/environment/names";
import { groupBy } from "#lib/general/collections";
import { openQueues } from "#lib/stores/stores";
import { type OutsideCall, type Sandbox, type Simulator, startSandbox } from "#sandbox/sandbox";
import type { Figure } from "./figures.ts";

export const LATENCY_MS = 20;

export const email = (person: number): string => `person${person}@example.com`;
export const range = (from: number, count: number): number[] =>
  Array.from({ length: count }, (_, n) => from + n);
export const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** A storage-admin has an account on lisbon alone. */
export const event = (type: "joiner" | "leaver", person: number, groups = ["storage-admins"]): object => ({
  type,
  source: "hr",
  time: type === "joiner" ? "2026-03-02T09:00:00Z" : "2026-03-09T09:00:00Z",
  person: { id: `E${person}`, email: email(person), ...(type === "joiner" && { groups }) },
});

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function until(isDone: () => boolean | Promise<boolean>, everyMs = 1): Promise<void> {
  while (!(await isDone())) await pause(everyMs);
}

/** A fresh sandbox, whose cluster lisbon takes 20 ms a call. A failed message waits as long as it would on AWS. */
export class Rig {
  readonly sandbox: Sandbox;
  readonly cluster: Simulator;
  readonly #queues: ReturnType<typeof openQueues>;

  static async run(measure: (rig: Rig) => Promise<Figure[]>): Promise<Figure[]> {
    const sandbox = await startSandbox({ realQueueDelays: true });
    try {
      return await measure(new Rig(sandbox));
    } finally {
      await sandbox.stop();
    }
  }

  private constructor(sandbox: Sandbox) {
    this.sandbox = sandbox;
    this.cluster = sandbox.clusters.lisbon as Simulator;
    this.cluster.latencyMs = LATENCY_MS;
    this.#queues = openQueues(sandbox.config, sandbox.aws);
  }

  /** One message for each body. */
  post(bodies: object[]): Promise<void> {
    return this.#queues.send(
      "events",
      bodies.map((body) => ({ body: JSON.stringify(body) })),
    );
  }

  /** The milliseconds from the first send until all is done, secrets and records included. */
  async backlog(type: "joiner" | "leaver", people: number[]): Promise<number> {
    const ms = await timed(() =>
      this.post(people.map((one) => event(type, one))).then(() => this.sandbox.idle()),
    );
    const wrong = people.filter((one) => Boolean(this.cluster.admin(email(one))) !== (type === "joiner"));
    if (wrong.length > 0) throw new Error(`${wrong.length} of ${people.length} ${type}s had no effect.`);
    return ms;
  }

  /** The milliseconds from the send until the cluster no longer has the account. */
  removal(username: string, send: () => Promise<unknown>): Promise<number> {
    if (!this.cluster.admin(username)) throw new Error(`${username} has no account to remove.`);
    return timed(() => Promise.all([send(), until(() => !this.cluster.admin(username))]));
  }

  leave(person: number): Promise<number> {
    return this.removal(email(person), () => this.post([event("leaver", person)]));
  }

  /** The times of some leavers, each alone. */
  async loneLeavers(people: number[]): Promise<number[]> {
    const times: number[] = [];
    for (const person of people) {
      times.push(await this.leave(person));
      await this.sandbox.idle();
    }
    return times;
  }

  async waiting(queue: QueueName): Promise<number> {
    return (await this.#queues.describe(queue)).messages;
  }

  /** Waits until intake has stored every event and queued its work. */
  takenIn(): Promise<void> {
    return until(async () => (await this.#queues.waitingEvents()) === 0, 50);
  }

  /** The calls that the functions make during some work, by service. */
  async callsOf(work: () => Promise<unknown>): Promise<Map<string, OutsideCall[]>> {
    const calls: OutsideCall[] = [];
    const stop = this.sandbox.intercept((call) => void (call.caller !== "client" && calls.push(call)));
    await work().finally(stop);
    return groupBy(calls, (call) => call.service);
  }
}
