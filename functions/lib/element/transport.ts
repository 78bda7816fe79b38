import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import type { ClusterConfig } from "#core/environment/config";
import { parseJson } from "#lib/general/json";
import { Connections } from "./connections.ts";
import { ElementError } from "./errors.ts";

export interface Login {
  username: string;
  password: string;
}

export interface Request<Result> {
  method: string;
  params: Record<string, unknown>;
  result: z.ZodType<Result>;
}

/** A cluster serves its API with 16 threads that storage work shares. */
export const CONNECTIONS = 2;
const READ_ATTEMPTS = 3;
// After a timeout a cluster gets only a moment to answer for a while, so that it cannot hold up others.
const SUSPECT_FOR = 30_000;
const SUSPECT_TIMEOUT = 500;
const PASSING =
  /^xDB(VersionMismatch|ConnectionLoss|OperationTimeout|Session(Expired|Moved)|NoServerResponse|Closing|InvalidState)$/;

const unused = z.record(z.string(), z.unknown()).optional().catch(undefined);
const replySchema = z.object({
  result: z.unknown().optional(),
  sessions: z.unknown().optional(),
  error: z.object({ name: z.string().catch("error"), message: z.string().catch("") }).nullish(),
  unusedParameters: unused,
  warning: z.object({ unusedParameters: unused }).optional().catch(undefined),
});

export const isRead = (method: string): boolean => /^(Get|List)/.test(method);

/** No usable answer came. */
class NoAnswer extends Error {
  readonly advice: string;
  /** Asking again at once would not help. */
  readonly lasting: boolean;

  constructor(message: string, { advice = "", lasting = false } = {}) {
    super(message);
    this.advice = advice;
    this.lasting = lasting;
  }
}
class Timeout extends NoAnswer {}

/** Element answers a call with 200, 401 or 404. Any other status is from something in its way, or a fault. */
function oddStatus(cluster: string, status: number): NoAnswer {
  const endpoint = `Check that clusters.${cluster}.endpoint is the cluster's management address`;
  if (status >= 300 && status < 400) {
    const advice = `${endpoint}, with no login page in front of it.`;
    return new NoAnswer(`was redirected (HTTP ${status})`, { advice, lasting: true });
  }
  if (status === 403) {
    const advice = "Check that no proxy or firewall in front of the cluster blocks this address.";
    return new NoAnswer("was forbidden (HTTP 403)", { advice, lasting: true });
  }
  if (status >= 500) {
    const advice = "If this lasts, check the cluster's API service, and any proxy in front of it.";
    return new NoAnswer(`met a server error (HTTP ${status})`, { advice });
  }
  return new NoAnswer(`got a reply that is not Element's (HTTP ${status})`, { advice: `${endpoint}.` });
}

/** JSON-RPC to one cluster, over kept-alive connections. */
export class Transport {
  readonly name: string;
  readonly #connections: Connections;
  readonly #timeout: number;
  readonly #warn: (message: string) => void;
  #suspectUntil = 0;

  constructor(name: string, cluster: ClusterConfig, warn: (message: string) => void = () => {}) {
    this.name = name;
    this.#timeout = cluster.timeoutSeconds * 1000;
    this.#warn = warn;
    this.#connections = new Connections(name, cluster, CONNECTIONS);
  }

  /** A read is tried a few times. A write is sent once, since it may have been applied. */
  async call<Result>(login: Login, request: Request<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        const { status, text } = await this.post(login, request.method, request.params);
        return this.#read(status, text, login, request);
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        const problem = `${this.name}: ${request.method} ${error.message}`;
        const advice = error.advice && `. ${error.advice}`;
        if (!isRead(request.method))
          throw new ElementError("unknown-outcome", `${problem}, so its outcome is unknown${advice}`);
        if (error.lasting || attempt === READ_ATTEMPTS) {
          throw new ElementError("unreachable", `${problem}: the cluster is unreachable${advice}`);
        }
        await pause(50 * attempt ** 2);
      }
    }
  }

  /** One exchange, with the reply unread. */
  async post(
    login: Login,
    method: string,
    params: object,
    version = "12.0",
  ): Promise<{ status: number; text: string }> {
    const suspect = Date.now() < this.#suspectUntil && isRead(method);
    const limit = suspect ? Math.min(SUSPECT_TIMEOUT, this.#timeout) : this.#timeout;
    const abort = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // A request may still be waiting for a connection, so the deadline also races it.
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new Timeout(`got no reply in ${limit / 1000} s`, { lasting: true }));
        abort.abort();
      }, limit);
    });
    const exchange = this.#connections.post(
      `/json-rpc/${version}`,
      { authorization: `Basic ${basic(login)}`, "content-type": "application/json" },
      JSON.stringify({ method, params, id: 1 }),
      abort.signal,
    );
    try {
      const reply = await Promise.race([deadline, exchange]);
      this.#suspectUntil = 0;
      return reply;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const slow = error instanceof Timeout || code === "ETIMEDOUT";
      if (slow && !suspect) this.#suspectUntil = Date.now() + SUSPECT_FOR;
      if (error instanceof ElementError || error instanceof Timeout) throw error;
      throw new NoAnswer(`lost its connection (${message})`);
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    this.#connections.close();
  }

  #read<Result>(status: number, text: string, login: Login, request: Request<Result>): Result {
    const { method } = request;
    if (status === 401) {
      throw new ElementError("wrong-password", `${this.name}: wrong password for ${login.username} (401)`);
    }
    if (status === 404) {
      throw new ElementError(
        "refused",
        `${this.name}: no API 12.0 here (404). Element 12.0 or later is needed.`,
      );
    }
    const body = status === 200 ? parseJson(text) : undefined;
    if (body === null) throw new NoAnswer("got an empty reply, as during an upgrade");
    const reply = replySchema.safeParse(body).data;
    if (!reply) throw oddStatus(this.name, status);
    // An ignored parameter is echoed with its value, so only the names go on.
    const ignored = Object.keys({ ...reply.unusedParameters, ...reply.warning?.unusedParameters });
    if (ignored.length > 0) this.#warn(`${this.name}: ${method} ignored ${ignored.join(", ")}`);
    if (reply.error) {
      const { name, message } = reply.error;
      if (PASSING.test(name)) throw new NoAnswer(`failed with ${name}`);
      const said = without(`${name}: ${message}`, [login.password, basic(login), request.params.password]);
      throw new ElementError("refused", `${this.name}: ${method} was refused (${said.slice(0, 300)})`, name);
    }
    // The reference's examples show `sessions` with no `result` around it.
    const result = request.result.safeParse(reply.sessions ? reply : reply.result);
    if (!result.success) throw new NoAnswer("got a reply of the wrong shape");
    return result.data;
  }
}

const basic = ({ username, password }: Login): string =>
  Buffer.from(`${username}:${password}`).toString("base64");

const without = (text: string, secrets: unknown[]): string =>
  secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(String(secret), "***") : rest), text);
