import { createHash } from "node:crypto";
import type { Message, ReceiveMessageRequest, SendMessageBatchResult } from "@aws-sdk/client-sqs";
import type { buildApp } from "fauxqs";
import type { Config } from "#core/environment/config";
import { arn } from "#core/environment/names";
import type { QueueSpec } from "../wiring.ts";
import { type Outgoing, refusal } from "./message-rules.ts";
import {
  AwsError,
  type AwsRequest,
  type Input,
  jsonOperation,
  jsonReply,
  type Operation,
} from "./protocol.ts";

export type Fauxqs = ReturnType<typeof buildApp>;

const DEPTHS = ["", "NotVisible", "Delayed"].map((state) => `ApproximateNumberOfMessages${state}`);
const SURROGATE = /[\uD800-\uDFFF]/;
const PLACEHOLDER_LENGTH = 32;

const md5 = (text = ""): string => createHash("md5").update(text).digest("hex");
const nameIn = (urlOrArn: unknown): string => String(urlOrArn).split(/[/:]/).at(-1) ?? "";

/** SQS: fauxqs, made as strict as AWS and given the environment's account and the gateway's address. */
export class Queues {
  /** Told the name of each queue that is sent to. */
  onSend: (queue: string) => void = () => undefined;
  /** The gateway's address. */
  endpoint = "";
  /** SQS at its least helpful: a short poll asks only servers that hold nothing, and the counts are behind. */
  isLagging = false;
  readonly #fauxqs: Fauxqs;
  readonly #config: Config;
  readonly #innerUrls = new Map<string, string>();
  readonly #setAside = new Map<string, string>();

  constructor(fauxqs: Fauxqs, config: Config) {
    this.#fauxqs = fauxqs;
    this.#config = config;
  }

  url(name: string): string {
    return `${this.endpoint}/${this.#config.aws.account}/${name}`;
  }

  read(request: AwsRequest): Operation {
    return jsonOperation(request, async (action, input) => jsonReply(await this.call(action, input)));
  }

  async deploy(queues: QueueSpec[]): Promise<void> {
    for (const { name, attributes } of queues) {
      if (!this.#innerUrls.has(name))
        await this.call("CreateQueue", { QueueName: name, Attributes: attributes });
    }
    for (const { name, attributes, deadLetters } of queues) {
      const Attributes = { ...attributes };
      if (deadLetters) {
        const { QueueArn } = await this.#attributes(deadLetters.queue, ["QueueArn"]);
        const { maxReceiveCount } = deadLetters;
        Attributes.RedrivePolicy = JSON.stringify({ deadLetterTargetArn: QueueArn, maxReceiveCount });
      }
      await this.call("SetQueueAttributes", { QueueUrl: name, Attributes });
    }
  }

  /** Counts every message: waiting, delayed or being processed. A timer counts only once its delay is over. */
  async depth(name: string): Promise<number> {
    const counted = name.endsWith("-timers") ? DEPTHS.filter((depth) => !depth.endsWith("Delayed")) : DEPTHS;
    return Object.values(await this.#attributes(name, counted)).reduce(
      (sum, count) => sum + Number(count),
      0,
    );
  }

  async receive(input: ReceiveMessageRequest): Promise<Message[]> {
    const { Messages = [] } = await this.#forward<{ Messages?: Message[] }>("ReceiveMessage", { ...input });
    return Messages.map(({ MessageAttributes, MD5OfMessageAttributes, ...message }) => {
      const Body = this.#setAside.get(message.Body?.slice(0, PLACEHOLDER_LENGTH) ?? "");
      return {
        ...message,
        ...(Body && { Body, MD5OfBody: md5(Body) }),
        ...(input.MessageAttributeNames?.length ? { MessageAttributes, MD5OfMessageAttributes } : {}),
      };
    });
  }

  /** `QueueUrl` may be just the queue's name. */
  async call(action: string, input: Input): Promise<object> {
    const name = nameIn(input.QueueUrl ?? input.QueueName);
    if (action === "SendMessage") return this.#send(name, input);
    if (action === "SendMessageBatch") return this.#sendBatch(name, (input.Entries ?? []) as Outgoing[]);
    if (action === "ReceiveMessage") {
      if (this.isLagging && !input.WaitTimeSeconds) return {};
      const Messages = await this.receive({ ...input, QueueUrl: name });
      return Messages.length > 0 ? { Messages } : {};
    }
    type Reply = { QueueUrl?: string; QueueUrls?: string[]; Attributes?: Record<string, string> };
    const reply = await this.#forward<Reply>(action, input);
    if (reply.QueueUrl) {
      this.#innerUrls.set(name, reply.QueueUrl);
      reply.QueueUrl = this.url(name);
    }
    reply.QueueUrls &&= reply.QueueUrls.map((url) => this.url(nameIn(url)));
    for (const depth of this.isLagging ? DEPTHS : []) {
      if (reply.Attributes?.[depth]) reply.Attributes[depth] = "0";
    }
    if (reply.Attributes?.QueueArn) reply.Attributes.QueueArn = arn(this.#config, "sqs", name);
    return reply;
  }

  async #send(name: string, message: Outgoing): Promise<object> {
    const refused = refusal(message, name.endsWith(".fifo"));
    if (refused) throw refused;
    const sent = await this.#forward<object>("SendMessage", { ...this.#storable(message), QueueUrl: name });
    this.onSend(name);
    return { ...sent, MD5OfMessageBody: md5(message.MessageBody) };
  }

  async #sendBatch(name: string, entries: Outgoing[]): Promise<SendMessageBatchResult> {
    const refusals = new Map(entries.map((entry) => [entry.Id, refusal(entry, name.endsWith(".fifo"))]));
    // A refused entry still goes on, with a body that fauxqs refuses too, so that it checks the whole batch.
    const Entries = entries.map((entry) =>
      refusals.get(entry.Id) ? { Id: entry.Id, MessageBody: "\0" } : this.#storable(entry),
    );
    const reply = await this.#forward<SendMessageBatchResult>("SendMessageBatch", {
      QueueUrl: name,
      Entries,
    });
    for (const sent of reply.Successful ?? []) {
      sent.MD5OfMessageBody = md5(entries.find((entry) => entry.Id === sent.Id)?.MessageBody);
    }
    for (const failed of reply.Failed ?? []) {
      const refused = refusals.get(failed.Id);
      if (refused) Object.assign(failed, { Code: refused.name, Message: refused.message });
    }
    this.onSend(name);
    return reply;
  }

  // fauxqs refuses characters beyond U+FFFF, which SQS takes. It gets a placeholder of the same size.
  #storable(message: Outgoing): Outgoing {
    const { MessageBody = "" } = message;
    if (!SURROGATE.test(MessageBody)) return message;
    const placeholder = md5(`set aside ${MessageBody}`);
    this.#setAside.set(placeholder, MessageBody);
    return { ...message, MessageBody: placeholder.padEnd(Buffer.byteLength(MessageBody)) };
  }

  async #attributes(name: string, AttributeNames: string[]): Promise<Record<string, string>> {
    type Reply = { Attributes: Record<string, string> };
    return (await this.#forward<Reply>("GetQueueAttributes", { QueueUrl: name, AttributeNames })).Attributes;
  }

  async #forward<Reply>(action: string, input: Input): Promise<Reply> {
    const QueueUrl = this.#innerUrls.get(nameIn(input.QueueUrl)) ?? input.QueueUrl;
    const reply = await this.#fauxqs.inject({
      method: "POST",
      url: "/",
      headers: { "content-type": "application/x-amz-json-1.0", "x-amz-target": `AmazonSQS.${action}` },
      payload: JSON.stringify({ ...input, QueueUrl }),
    });
    const body = reply.json();
    if (reply.statusCode === 200) return body;
    const error = new AwsError(
      body.__type?.split("#").at(-1) ?? "InternalFailure",
      body.message,
      reply.statusCode,
    );
    const code = reply.headers["x-amzn-query-error"];
    // fauxqs puts a prefix on every older code; AWS has none on those that all its services share.
    if (code && !error.name.includes("Parameter")) error.headers["x-amzn-query-error"] = String(code);
    throw error;
  }
}
