import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { createServer, type Server } from "node:https";
import { generate } from "selfsigned";
import { messageOf } from "../activity.ts";
import { close, LOOPBACK, listen, readBody } from "../loopback.ts";

export interface Tls {
  cert: string;
  key: string;
}

export interface WebRequest {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  /** The body, if it is a form. */
  form: URLSearchParams;
}

export interface WebReply {
  status: number;
  body: unknown;
  headers?: OutgoingHttpHeaders;
}

/** Thrown to answer at once. */
export class Refusal extends Error {
  readonly reply: WebReply;

  constructor(status: number, body: unknown, headers?: OutgoingHttpHeaders) {
    super(`Refused with status ${status}`);
    this.reply = { status, body, headers };
  }
}

export async function newTls(): Promise<Tls> {
  const { cert, private: key } = await generate([{ name: "commonName", value: "Directory stand-in" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: LOOPBACK }] }],
  });
  return { cert, key };
}

/** One origin that speaks JSON, over TLS on loopback. It keeps its port when it is stopped and started. */
export class WebServer {
  readonly #server: Server;
  #port = 0;

  constructor(tls: Tls, answer: (request: WebRequest) => Promise<WebReply>) {
    this.#server = createServer(tls, async (request, response) => {
      const { status, body, headers } = await this.#read(request)
        .then(answer)
        .catch(
          (error): WebReply =>
            error instanceof Refusal ? error.reply : { status: 500, body: messageOf(error) },
        );
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(JSON.stringify(body));
    });
  }

  get origin(): string {
    return `https://${LOOPBACK}:${this.#port}`;
  }

  async start(): Promise<void> {
    if (!this.#server.listening) this.#port = await listen(this.#server, this.#port);
  }

  stop(): Promise<void> {
    return close(this.#server);
  }

  async #read(request: IncomingMessage): Promise<WebRequest> {
    const { method = "", url = "", headers } = request;
    const body = String(await readBody(request));
    const isForm = headers["content-type"]?.startsWith("application/x-www-form-urlencoded");
    return { method, url: new URL(url, this.origin), headers, form: new URLSearchParams(isForm ? body : "") };
  }
}
