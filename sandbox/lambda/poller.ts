import type { Message } from "@aws-sdk/client-sqs";
import type { Activity } from "../activity.ts";
import type { Queues } from "../aws/queues.ts";
import type { MappingSpec } from "../wiring.ts";
import type { Functions } from "./functions.ts";
import type { Outcome } from "./worker.ts";

const MOST_PER_CALL = 10;
const MOST_EVENT_BYTES = 6 * 1024 * 1024;
/** Sends wake a poller at once. This finds the rest: delayed messages, and those that a client let go. */
const LOOK_EVERY_MS = 500;

function toRecord(message: Message, queueArn: string): object {
  const attributes = Object.entries(message.MessageAttributes ?? {}).map(([name, value]) => [
    name,
    {
      stringValue: value.StringValue,
      binaryValue: value.BinaryValue,
      stringListValues: [],
      binaryListValues: [],
      dataType: value.DataType,
    },
  ]);
  return {
    messageId: message.MessageId,
    receiptHandle: message.ReceiptHandle,
    body: message.Body,
    attributes: message.Attributes,
    messageAttributes: Object.fromEntries(attributes),
    md5OfBody: message.MD5OfBody,
    eventSource: "aws:sqs",
    eventSourceARN: queueArn,
    awsRegion: queueArn.split(":")[3],
  };
}

/** As on Lambda, a report that is malformed or names an unknown message fails the whole batch. */
function failedIn(batch: Message[], outcome: Outcome, partial: boolean): Message[] {
  if (outcome.failed) return batch;
  const reported = (partial && JSON.parse(outcome.payload)?.batchItemFailures) || [];
  if (!Array.isArray(reported)) return batch;
  const ids = new Set(reported.map((entry) => entry?.itemIdentifier));
  const failed = batch.filter((message) => ids.has(message.MessageId));
  return failed.length === ids.size ? failed : batch;
}

/** An event source mapping: carries a queue's messages to a function. */
export class Poller {
  mapping: MappingSpec;
  readonly #queues: Queues;
  readonly #functions: Functions;
  readonly #activity: Activity;
  readonly #timer = setInterval(() => this.wake(), LOOK_EVERY_MS);
  /** Received, but left out of a batch that they would have made too large. */
  readonly #carried: Message[] = [];
  #running = 0;
  #polling = false;
  #woken = false;

  constructor(mapping: MappingSpec, queues: Queues, functions: Functions, activity: Activity) {
    this.mapping = mapping;
    this.#queues = queues;
    this.#functions = functions;
    this.#activity = activity;
  }

  wake(): void {
    this.#woken = true;
    if (!this.#polling) this.#poll().catch((error) => this.#activity.report(error));
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  async #poll(): Promise<void> {
    this.#polling = true;
    try {
      while (this.#woken && this.#running < this.mapping.concurrency && !this.#activity.stopped) {
        this.#woken = false;
        const batch = await this.#nextBatch();
        if (batch.length === 0) continue;
        this.#woken = true;
        this.#activity.background(() => this.#deliver(batch));
      }
    } finally {
      this.#polling = false;
    }
  }

  async #nextBatch(): Promise<Message[]> {
    const { queue, queueArn, batchSize } = this.mapping;
    const messages = this.#carried;
    while (messages.length < batchSize) {
      const wanted = Math.min(MOST_PER_CALL, batchSize - messages.length);
      const received = await this.#queues.receive({
        QueueUrl: queue,
        MaxNumberOfMessages: wanted,
        WaitTimeSeconds: 0,
        MessageAttributeNames: ["All"],
        MessageSystemAttributeNames: ["All"],
      });
      messages.push(...received);
      if (received.length < wanted) break;
    }
    let bytes = '{"Records":[]}'.length;
    const tooMany = messages.findIndex((message) => {
      bytes += Buffer.byteLength(JSON.stringify(toRecord(message, queueArn))) + 1;
      return bytes > MOST_EVENT_BYTES;
    });
    return messages.splice(0, tooMany === -1 ? batchSize : Math.max(tooMany, 1));
  }

  async #deliver(batch: Message[]): Promise<void> {
    const { functionName, queueArn, partialFailures } = this.mapping;
    let failed = batch;
    this.#running++;
    try {
      const Records = batch.map((message) => toRecord(message, queueArn));
      failed = failedIn(batch, await this.#functions.invoke(functionName, { Records }), partialFailures);
      const done = batch.filter((message) => !failed.includes(message));
      await this.#settle("DeleteMessageBatch", done, {});
    } finally {
      this.#running--;
      this.wake();
    }
    if (failed.length === 0 || this.#activity.realQueueDelays) return;
    await this.#activity.pause();
    await this.#settle("ChangeMessageVisibilityBatch", failed, { VisibilityTimeout: 0 });
    this.wake();
  }

  async #settle(action: string, messages: Message[], change: object): Promise<void> {
    const entries = messages.map(({ ReceiptHandle }, index) => ({
      Id: `${index}`,
      ReceiptHandle,
      ...change,
    }));
    while (entries.length > 0 && !this.#activity.stopped) {
      await this.#queues.call(action, {
        QueueUrl: this.mapping.queue,
        Entries: entries.splice(0, MOST_PER_CALL),
      });
    }
  }
}
