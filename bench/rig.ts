import { groupBy } from "#lib/general/collections";
import { openQueues } from "#lib/stores/stores";
import { type OutsideCall, type Sandbox, type Simulator, startSandbox } from "#sandbox/sandbox";

export const LATENCY_MS = 20;

export interface Figure {
  measure: string;
  result: string;
  /** Absent from a figure that has no target. */
  met?: boolean;
}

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

/** A fresh sandbox, whose cluster lisbon takes 20 ms a call. */
export class Rig {
  readonly sandbox: Sandbox;
  readonly cluster: Simulator;
  readonly #queues: ReturnType<typeof openQueues>;

  static async run(measure: (rig: Rig) => Promise<Figure[]>): Promise<Figure[]> {
    const sandbox = await startSandbox();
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
  leave(person: number): Promise<number> {
    return timed(async () => {
      const gone = async (): Promise<void> => {
        while (this.cluster.admin(email(person))) await new Promise((resolve) => setTimeout(resolve, 1));
      };
      await Promise.all([this.post([event("leaver", person)]), gone()]);
    });
  }

  /** The calls that the functions make during some work, by service. */
  async callsOf(work: () => Promise<unknown>): Promise<Map<string, OutsideCall[]>> {
    const calls: OutsideCall[] = [];
    const stop = this.sandbox.intercept((call) => void (call.caller !== "client" && calls.push(call)));
    await work().finally(stop);
    return groupBy(calls, (call) => call.service);
  }
}
