import { randomUUID } from "node:crypto";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { Log } from "../activity.ts";
import type { FunctionSpec } from "../wiring.ts";

/** What Lambda's Invoke returns: JSON, which describes the error if the function failed. */
export interface Outcome {
  failed: boolean;
  payload: string;
}

export const failure = (errorType: string, errorMessage: string): Outcome => ({
  failed: true,
  payload: JSON.stringify({ errorType, errorMessage }),
});

// Source text, because a worker on Node 20 cannot load the TypeScript that the tests run.
const RUNTIME = `
const { parentPort, workerData: { handler, arn, sockets } } = require("node:worker_threads");
// Logs share the result's channel, so that all have arrived when it does.
process.stdout.write = process.stderr.write = (text) => {
  parentPort.postMessage({ log: String(text) });
  return true;
};
const tls = require("node:tls");
const { connect } = tls;
tls.connect = (...options) =>
  connect(...options).once("connect", function () {
    const ports = this.localPort + ":" + this.remotePort;
    sockets.postMessage({ ports, open: true });
    this.once("close", () => sockets.postMessage({ ports, open: false }));
  });
const [file, name] = handler.split(".");
const run = require(require("node:path").join(process.env.LAMBDA_TASK_ROOT, file))[name];
parentPort.on("message", async ({ event, awsRequestId, deadline }) => {
  const context = {
    awsRequestId,
    invokedFunctionArn: arn,
    functionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: process.env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
  try {
    const payload = JSON.stringify(await run(JSON.parse(event), context)) ?? "null";
    parentPort.postMessage({ failed: false, payload });
  } catch (error) {
    const described = {
      errorType: error?.name ?? typeof error,
      errorMessage: error?.message ?? String(error),
      trace: error?.stack?.split("\\n") ?? [],
    };
    parentPort.postMessage({ failed: true, payload: JSON.stringify(described) });
  }
});
`;

/** One execution environment: a thread that holds a bundle and runs one invocation at a time. */
export class FunctionWorker {
  readonly name: string;
  readonly sessionToken = randomUUID();
  alive = true;
  readonly #thread: Worker;
  readonly #timeoutSeconds: number;
  readonly #socketNews = new MessageChannel();
  readonly #sockets = new Set<string>();
  #settle: (outcome: Outcome) => void = () => undefined;
  #death = failure("Runtime.ExitError", "Runtime exited without providing a reason");

  constructor(spec: FunctionSpec, platform: Record<string, string>, log: Log) {
    this.name = spec.shortName;
    this.#timeoutSeconds = spec.timeoutSeconds;
    const sockets = this.#socketNews.port2;
    this.#thread = new Worker(RUNTIME, {
      eval: true,
      execArgv: [],
      workerData: { handler: spec.handler, arn: spec.arn, sockets },
      transferList: [sockets],
      resourceLimits: { maxOldGenerationSizeMb: spec.memoryMb },
      env: {
        ...spec.environment,
        ...platform,
        AWS_SESSION_TOKEN: this.sessionToken,
        AWS_LAMBDA_FUNCTION_NAME: spec.name,
        AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
        AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(spec.memoryMb),
        AWS_LAMBDA_INITIALIZATION_TYPE: "on-demand",
        LAMBDA_TASK_ROOT: spec.directory,
        // Without it the SDK would read the user's ~/.aws.
        HOME: spec.directory,
      },
    });
    this.#thread.on("message", (message: Outcome | { log: string }) => {
      if ("log" in message) for (const line of message.log.trimEnd().split("\n")) log(line);
      else if (this.alive) this.#settle(message);
    });
    this.#thread.on("error", (error: Error) => {
      this.alive = false;
      this.#death = failure("Runtime.ExitError", String(error));
    });
    this.#thread.on("exit", () => {
      this.alive = false;
      this.#socketNews.port1.close();
      this.#settle(this.#death);
    });
  }

  invoke(event: string): Promise<Outcome> {
    const ms = this.#timeoutSeconds * 1000;
    const timer = setTimeout(() => {
      this.#death = failure("Sandbox.Timedout", `Task timed out after ${this.#timeoutSeconds} seconds`);
      void this.kill();
    }, ms);
    this.#thread.postMessage({ event, awsRequestId: randomUUID(), deadline: Date.now() + ms });
    return new Promise<Outcome>((resolve) => {
      this.#settle = resolve;
    }).finally(() => clearTimeout(timer));
  }

  /** Whether the connection between these ports is this worker's. */
  dialled(localPort: number, remotePort: number): boolean {
    // Read on demand: a listener could hear of a connection only after its first request.
    for (;;) {
      const news = receiveMessageOnPort(this.#socketNews.port1)?.message;
      if (!news) return this.#sockets.has(`${localPort}:${remotePort}`);
      if (news.open) this.#sockets.add(news.ports);
      else this.#sockets.delete(news.ports);
    }
  }

  async kill(): Promise<void> {
    this.alive = false;
    await this.#thread.terminate();
  }
}
