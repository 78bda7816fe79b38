import type { Activity } from "../activity.ts";
import { AwsError, type AwsRequest, type Operation } from "../aws/protocol.ts";
import type { FunctionSpec } from "../wiring.ts";
import { FunctionWorker, failure, type Outcome } from "./worker.ts";

const MOST_PAYLOAD_BYTES = 6 * 1024 * 1024;
const ASYNC_RETRIES = 2;
/** For each function, unless its queues may start more. A worker has its own heap, so further invocations wait. */
const MOST_WORKERS = 4;

interface Pool {
  spec: FunctionSpec;
  warm: FunctionWorker[];
  busy: number;
  waiting: (() => void)[];
}

const accessKeyOf = (spec: FunctionSpec): string => `SANDBOX${spec.shortName.toUpperCase()}`;

/** Lambda: runs the deployed bundles, and serves the Invoke API. */
export class Functions {
  /** The variables that point an SDK at the sandbox. */
  platform: Record<string, string> = {};
  readonly #activity: Activity;
  readonly #pools = new Map<string, Pool>();
  #workers: FunctionWorker[] = [];

  constructor(activity: Activity) {
    this.#activity = activity;
  }

  /** As on Lambda, a running invocation finishes on the old code. */
  async deploy(specs: FunctionSpec[]): Promise<void> {
    const outdated: FunctionWorker[] = [];
    for (const spec of specs) {
      const pool = this.#pools.get(spec.name) ?? { spec, warm: [], busy: 0, waiting: [] };
      this.#pools.set(spec.name, pool);
      if (JSON.stringify(pool.spec) === JSON.stringify(spec)) continue;
      pool.spec = spec;
      outdated.push(...pool.warm.splice(0));
    }
    await Promise.all(outdated.map((worker) => worker.kill()));
  }

  workers(): FunctionWorker[] {
    return this.#workers.filter((worker) => worker.alive);
  }

  holderOf(accessKeyId: string): string | undefined {
    return [...this.#pools.values()].find(({ spec }) => accessKeyOf(spec) === accessKeyId)?.spec.shortName;
  }

  has(nameOrArn: string): boolean {
    return this.#find(nameOrArn) !== undefined;
  }

  invoke(nameOrArn: string, event: unknown): Promise<Outcome> {
    return this.#activity.track(async () => {
      const pool = this.#require(nameOrArn);
      const payload = JSON.stringify(event);
      if (Buffer.byteLength(payload) > MOST_PAYLOAD_BYTES) {
        throw new AwsError("RequestTooLargeException", "A request must be at most 6 MB.", 413);
      }
      if (pool.busy < Math.max(MOST_WORKERS, pool.spec.queueConcurrency ?? 0)) pool.busy++;
      else await new Promise<void>((resolve) => pool.waiting.push(resolve));
      try {
        const outcome = await this.#run(pool, payload);
        if (outcome.failed) this.#activity.report(`${pool.spec.shortName} failed: ${outcome.payload}`);
        return outcome;
      } finally {
        const next = pool.waiting.shift();
        if (next) next();
        else pool.busy--;
      }
    });
  }

  /** An asynchronous invocation, which nobody waits for. */
  trigger(nameOrArn: string, event: unknown): void {
    this.#activity.background(() => this.invokeWithRetries(nameOrArn, event));
  }

  /** As Lambda runs an asynchronous invocation: again if it fails, unless the function is set otherwise. */
  async invokeWithRetries(nameOrArn: string, event: unknown): Promise<void> {
    let retries = this.#require(nameOrArn).spec.asyncRetries ?? ASYNC_RETRIES;
    while ((await this.invoke(nameOrArn, event)).failed && retries-- > 0) await this.#activity.pause();
  }

  read({ method, url, headers, body }: AwsRequest): Operation {
    const [, name] = /^\/2015-03-31\/functions\/([^/]+)\/invocations/.exec(url) ?? [];
    if (!name || method !== "POST")
      throw new AwsError("UnknownOperationException", "Only Invoke is served.", 404);
    const FunctionName = decodeURIComponent(name);
    const InvocationType = headers["x-amz-invocation-type"] ?? "RequestResponse";
    const Payload = parsePayload(body);
    return {
      action: "Invoke",
      input: { FunctionName, InvocationType, Payload },
      apply: async () => {
        const { spec } = this.#require(FunctionName);
        if (![spec.name, spec.arn].includes(FunctionName)) throw notFound(FunctionName);
        if (InvocationType === "DryRun") return { status: 204, headers: {}, body: "" };
        if (InvocationType === "Event") {
          this.trigger(FunctionName, Payload);
          return { status: 202, headers: {}, body: "" };
        }
        const { failed, payload } = await this.invoke(FunctionName, Payload);
        const marks = {
          "x-amz-executed-version": "$LATEST",
          ...(failed && { "x-amz-function-error": "Unhandled" }),
        };
        return { status: 200, headers: { "content-type": "application/json", ...marks }, body: payload };
      },
    };
  }

  async stop(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.kill()));
  }

  async #run(pool: Pool, event: string): Promise<Outcome> {
    if (this.#activity.stopped) return failure("Runtime.ExitError", "The sandbox has stopped.");
    const { spec } = pool;
    pool.warm = pool.warm.filter((worker) => worker.alive);
    const worker = pool.warm.pop() ?? this.#startWorker(spec);
    const outcome = await worker.invoke(event);
    if (pool.spec === spec) pool.warm.push(worker);
    else await worker.kill();
    if (Buffer.byteLength(outcome.payload) <= MOST_PAYLOAD_BYTES) return outcome;
    return failure("Function.ResponseSizeTooLarge", "Response payload size exceeded the maximum of 6 MB.");
  }

  #startWorker(spec: FunctionSpec): FunctionWorker {
    const platform = { ...this.platform, AWS_ACCESS_KEY_ID: accessKeyOf(spec) };
    const worker = new FunctionWorker(spec, platform, this.#activity.log);
    this.#workers = [...this.workers(), worker];
    return worker;
  }

  #find(name: string): Pool | undefined {
    return [...this.#pools.values()].find(({ spec }) => [spec.name, spec.arn, spec.shortName].includes(name));
  }

  #require(name: string): Pool {
    const pool = this.#find(name);
    if (!pool) throw notFound(name);
    return pool;
  }
}

const notFound = (name: string): AwsError =>
  new AwsError("ResourceNotFoundException", `Function not found: ${name}`, 404);

function parsePayload(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString() || "{}");
  } catch {
    throw new AwsError("InvalidRequestContentException", "Could not parse request body into json.");
  }
}
