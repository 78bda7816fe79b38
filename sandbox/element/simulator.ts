import { X509Certificate } from "node:crypto";
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { createServer, type Server } from "node:https";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { generate } from "selfsigned";
import { messageOf } from "../activity.ts";
import { type Hook, Hooks } from "../hooks.ts";
import { close, LOOPBACK, listen, parseObject, readBody } from "../loopback.ts";
import { Cluster, ElementError } from "./cluster.ts";
import { answer, errorBody, isWrite, type Rpc, VERSIONS } from "./methods.ts";

export const FAULTS = ["none", "down", "hang", "drop-reply", "refuse-writes"] as const;
export type Fault = (typeof FAULTS)[number];

export interface ElementCall extends Rpc {
  username: string;
  clientPort: number;
}

/** Only "lose-reply" lets the call take effect. "upgrading" is the body `null`. */
export type ElementVerdict =
  | { error: string }
  | { status: number }
  | "unauthorized"
  | "not-found"
  | "upgrading"
  | "lose-request"
  | "lose-reply";

export interface Stats {
  /** By method, whether or not the call succeeded. */
  calls: Record<string, number>;
  peakInFlight: number;
  connections: number;
}

const noStats = (): Stats => ({ calls: {}, peakInFlight: 0, connections: 0 });

function credentialsOf(request: IncomingMessage): { username: string; password: string } {
  const [, encoded = ""] = /^Basic (.+)$/i.exec(request.headers.authorization ?? "") ?? [];
  const [username = "", ...rest] = Buffer.from(encoded, "base64").toString().split(":");
  return { username, password: rest.join(":") };
}

function page(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/html" }).end(`<html><body>${text}</body></html>`);
}

function json(response: ServerResponse, body: string): void {
  response.setHeader("content-type", "application/json").end(body);
}

/** An Element cluster's admin API, over TLS on loopback. */
export class Simulator extends Cluster {
  readonly certificate: string;
  readonly fingerprint: string;
  port = 0;
  latencyMs = 0;
  stats = noStats();
  #fault: Fault = "none";
  readonly #open = new Set<ServerResponse>();
  readonly #server: Server;
  readonly #hooks = new Hooks<ElementCall, ElementVerdict>();
  readonly #sockets = new Set<Duplex>();

  /** The certificate is made out to `address`. */
  static async start(address = LOOPBACK): Promise<Simulator> {
    const { cert, private: key } = await generate([{ name: "commonName", value: "Element simulator" }], {
      keyType: "ec",
      algorithm: "sha256",
      extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: address }] }],
    });
    const simulator = new Simulator(cert, key);
    simulator.port = await listen(simulator.#server);
    return simulator;
  }

  private constructor(cert: string, key: string) {
    super();
    this.certificate = cert;
    this.fingerprint = new X509Certificate(cert).fingerprint256;
    this.#server = createServer({ cert, key }, (request, response) => {
      this.#open.add(response);
      response.once("close", () => this.#open.delete(response));
      // A caller in another thread can have its reply, and ask again, before that reply's `close` fires here.
      const unanswered = [...this.#open].filter(({ writableEnded }) => !writableEnded);
      this.stats.peakInFlight = Math.max(this.stats.peakInFlight, unanswered.length);
      this.#serve(request, response).catch((error) => response.writeHead(500).end(messageOf(error)));
    });
    this.#server.on("connection", (socket) => {
      this.stats.connections++;
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    });
  }

  get url(): string {
    return `https://${LOOPBACK}:${this.port}`;
  }

  resetStats(): void {
    this.stats = noStats();
  }

  /** The hook sees each call before it is applied. It may hold the call, or choose the reply. */
  intercept(hook: Hook<ElementCall, ElementVerdict>): () => void {
    return this.#hooks.add(hook);
  }

  async setFault(fault: Fault): Promise<void> {
    const before = this.#fault;
    if (fault === before) return;
    this.#fault = fault;
    if (before === "hang") this.#cutConnections();
    if (fault === "down") await this.stop();
    if (before === "down") await listen(this.#server, this.port);
  }

  async stop(): Promise<void> {
    const closed = close(this.#server);
    this.#cutConnections();
    await closed;
  }

  #cutConnections(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const clientPort = request.socket.remotePort ?? 0;
    const { id = null, method, params } = parseObject(await readBody(request)) ?? {};
    if (typeof method === "string") this.stats.calls[method] = (this.stats.calls[method] ?? 0) + 1;
    if (this.#fault === "hang") return;
    if (this.latencyMs > 0) await sleep(this.latencyMs, undefined, { ref: false });

    const { username, password } = credentialsOf(request);
    const rpc = typeof method === "string" ? { id, method, params: Object(params) } : undefined;
    const verdict = rpc && (await this.#hooks.judge({ ...rpc, username, clientPort }));
    if (verdict === "lose-request") return void response.destroy();
    if (verdict === "upgrading") return json(response, "null");
    if (typeof verdict === "object" && "status" in verdict) {
      return page(response, verdict.status, `${verdict.status} ${STATUS_CODES[verdict.status]}`);
    }
    if (typeof verdict === "object") {
      return json(response, errorBody(id, new ElementError(verdict.error, "Refused on request.")));
    }
    const served = request.method === "POST" && VERSIONS.some((each) => request.url === `/json-rpc/${each}`);
    if (!served || verdict === "not-found") return page(response, 404, "404 Not Found");
    const caller = this.accepts(username, password) && this.admin(username);
    if (!caller || verdict === "unauthorized") return page(response, 401, "401 Unauthorized.");
    if (!rpc)
      return json(response, errorBody(id, new ElementError("xInvalidParameter", "Not a JSON-RPC call.")));

    if (this.#fault === "refuse-writes" && isWrite(rpc.method))
      return json(
        response,
        errorBody(id, new ElementError("xPermissionDenied", "The cluster takes no changes.")),
      );

    const body = answer(this, caller, rpc);
    const dropped = this.#fault === "drop-reply" && isWrite(rpc.method);
    if (dropped) this.#fault = "none";
    if (dropped || verdict === "lose-reply") response.destroy();
    else json(response, body);
  }
}
