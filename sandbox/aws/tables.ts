import { EventEmitter } from "node:events";
import type { OutgoingHttpHeaders } from "node:http";
import { setImmediate } from "node:timers/promises";
import dynalite from "dynalite";
import {
  type AwsReply,
  type AwsRequest,
  type Input,
  jsonOperation,
  jsonReply,
  type Operation,
} from "./protocol.ts";

/** One table's writes, or its keys to read. */
type Batch = unknown[] | { Keys: unknown[] };

/** DynamoDB, by dynalite. */
export class Tables {
  readonly #server = dynalite({ createTableMs: 0, deleteTableMs: 0, updateTableMs: 0 });

  read(request: AwsRequest): Operation {
    const operation = jsonOperation(request, (action) => this.#forward(action, request.body));
    const { action, input } = operation;
    if (action !== "BatchGetItem" && action !== "BatchWriteItem") return operation;
    return { ...operation, applyInPart: () => this.#applyFirst(action, input) };
  }

  /** A busy table answers 200 for what it has done, and lists the rest. dynalite is never that busy. */
  async #applyFirst(action: string, input: Input): Promise<AwsReply> {
    const [[table, batch]] = Object.entries(input.RequestItems as Input) as [[string, Batch]];
    const part = (from: number, to?: number): Input => {
      const entries = (Array.isArray(batch) ? batch : batch.Keys).slice(from, to);
      if (entries.length === 0) return {};
      return { [table]: Array.isArray(batch) ? entries : { ...batch, Keys: entries } };
    };
    const reply = await this.#forward(action, JSON.stringify({ ...input, RequestItems: part(0, 1) }));
    if (reply.status !== 200) return reply;
    const rest = action === "BatchGetItem" ? "UnprocessedKeys" : "UnprocessedItems";
    return jsonReply({ ...JSON.parse(String(reply.body)), [rest]: part(1) });
  }

  /** Creates the table unless it exists, and waits until it takes writes. */
  async deploy(table: Input): Promise<void> {
    const created = await this.#call("CreateTable", table);
    if (created.__type && !created.__type.endsWith("ResourceInUseException")) {
      throw new Error(`The table ${table.TableName} was refused: ${created.message}`);
    }
    while ((await this.#call("DescribeTable", table)).Table?.TableStatus === "CREATING") await setImmediate();
  }

  async #call(
    action: string,
    input: Input,
  ): Promise<{ __type?: string; message?: string; Table?: { TableStatus: string } }> {
    return JSON.parse(String((await this.#forward(action, JSON.stringify(input))).body));
  }

  // The server never listens. Most calls come here, and a second hop over TCP costs more than the call.
  #forward(action: string, body: Buffer | string): Promise<AwsReply> {
    const request = Object.assign(new EventEmitter(), {
      method: "POST",
      url: "/",
      headers: {
        "content-type": "application/x-amz-json-1.0",
        "x-amz-target": `DynamoDB_20120810.${action}`,
        // dynalite wants the parts of a signature, and checks none of them.
        "x-amz-date": "0",
        authorization: "AWS4-HMAC-SHA256 Credential=0, SignedHeaders=0, Signature=0",
      },
    });
    return new Promise((resolve) => {
      const headers: OutgoingHttpHeaders = {};
      const response = {
        statusCode: 200,
        setHeader(name: string, value: string): void {
          headers[name.toLowerCase()] = value;
        },
        end: (reply = ""): void => resolve({ status: response.statusCode, headers, body: reply }),
      };
      this.#server.emit("request", request, response);
      request.emit("data", body);
      request.emit("end");
    });
  }
}
