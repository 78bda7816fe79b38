import type { Server } from "node:http";
import dynalite from "dynalite";
import { Pool } from "undici";
import { close, LOOPBACK, listen } from "../loopback.ts";
import { type AwsReply, type AwsRequest, type Input, jsonOperation, type Operation } from "./protocol.ts";

/** DynamoDB, by dynalite. */
export class Tables {
  readonly #server: Server;
  readonly #pool: Pool;

  static async start(): Promise<Tables> {
    const server = dynalite({ createTableMs: 0, deleteTableMs: 0, updateTableMs: 0 });
    return new Tables(server, await listen(server));
  }

  private constructor(server: Server, port: number) {
    this.#server = server;
    this.#pool = new Pool(`http://${LOOPBACK}:${port}`);
  }

  read(request: AwsRequest): Operation {
    return jsonOperation(request, (action) => this.#forward(action, request.body));
  }

  /** Creates the table unless it exists, and waits until it takes writes. */
  async deploy(table: Input): Promise<void> {
    const created = await this.#call("CreateTable", table);
    if (created.__type && !created.__type.endsWith("ResourceInUseException")) {
      throw new Error(`The table ${table.TableName} was refused: ${created.message}`);
    }
    let status: string | undefined;
    do status = (await this.#call("DescribeTable", table)).Table?.TableStatus;
    while (status === "CREATING");
  }

  async stop(): Promise<void> {
    if (this.#pool.closed) return;
    await this.#pool.close();
    await close(this.#server);
  }

  async #call(
    action: string,
    input: Input,
  ): Promise<{ __type?: string; message?: string; Table?: { TableStatus: string } }> {
    return JSON.parse(String((await this.#forward(action, JSON.stringify(input))).body));
  }

  async #forward(action: string, body: Buffer | string): Promise<AwsReply> {
    const headers = {
      "content-type": "application/x-amz-json-1.0",
      "x-amz-target": `DynamoDB_20120810.${action}`,
      // dynalite wants the parts of a signature, and checks none of them.
      "x-amz-date": "0",
      authorization: "AWS4-HMAC-SHA256 Credential=0, SignedHeaders=0, Signature=0",
    };
    const reply = await this.#pool.request({ method: "POST", path: "/", headers, body });
    return {
      status: reply.statusCode,
      headers: reply.headers,
      body: Buffer.from(await reply.body.arrayBuffer()),
    };
  }
}
