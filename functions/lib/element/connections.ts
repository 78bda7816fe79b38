import type { IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { Agent, request } from "node:https";
import { text } from "node:stream/consumers";
import pLimit, { type LimitFunction } from "p-limit";
import type { ClusterConfig } from "#core/environment/config";
import { connectPinned } from "./pinned-connector.ts";

/** Shorter than a server is likely to keep an idle connection, so that a write seldom meets one as it closes. */
const IDLE_MS = 4000;

/**
 * A few kept-alive connections to one cluster. They are Node's own, since undici compiles a parser as it starts,
 * which costs a function 40 MB.
 */
export class Connections {
  readonly #endpoint: string;
  readonly #agent = new Agent({ keepAlive: true, timeout: IDLE_MS });
  // The agent's own limit does not count a connection that is still being verified.
  readonly #limited: LimitFunction;

  constructor(name: string, cluster: ClusterConfig, most: number) {
    this.#endpoint = cluster.endpoint;
    this.#limited = pLimit(most);
    this.#agent.createConnection = (_, done) => {
      connectPinned(name, cluster).then(
        (socket) => done?.(null, socket),
        (error) => done?.(error, undefined as never),
      );
      return undefined;
    };
  }

  /** A request that is aborted while it waits for a connection is never sent. */
  post(
    path: string,
    headers: OutgoingHttpHeaders,
    body: string,
    signal: AbortSignal,
  ): Promise<{ status: number; text: string }> {
    return this.#limited(async () => {
      signal.throwIfAborted();
      const options = { method: "POST", agent: this.#agent, headers, signal };
      const reply = await new Promise<IncomingMessage>((resolve, reject) => {
        request(new URL(path, new URL(this.#endpoint).origin), options, resolve)
          .on("error", reject)
          .end(body);
      });
      return { status: reply.statusCode ?? 0, text: await text(reply) };
    });
  }

  close(): void {
    this.#agent.destroy();
  }
}
