import { randomUUID } from "node:crypto";
import {
  ChangeMessageVisibilityBatchCommand,
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  GetQueueAttributesCommand,
  GetQueueUrlCommand,
  ReceiveMessageCommand,
  SendMessageBatchCommand,
  type SQSClient,
} from "@aws-sdk/client-sqs";
import { nameKey } from "#core/access/account-names";
import { type Work, writeWork } from "#core/access/work";
import type { Config } from "#core/environment/config";
import { digest, EVENT_QUEUES, type EventQueue, type QueueName, resourceName } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import { EARLIEST_TIME } from "#lib/general/time";

export interface Outgoing {
  body: string;
  attributes?: Record<string, string | undefined>;
  group?: string;
  /** Not for a FIFO queue. */
  delaySeconds?: number;
}

export interface Incoming {
  id: string;
  body: string;
  attributes: Record<string, string | undefined>;
  /** The first `SentTimestamp`, which the attribute `receivedAt` carries through replays. */
  receivedAt: number;
}

export function incoming(
  id: string,
  body: string,
  attributes: Incoming["attributes"],
  sentAt: string | undefined,
): Incoming {
  const sent = Number(sentAt);
  const first = Number(attributes.receivedAt);
  return { id, body, attributes, receivedAt: first > EARLIEST_TIME && first < sent ? first : sent };
}

/** A message as it goes to another queue, with what intake needs to read it the same way again. */
export const forwarded = ({ body, attributes, receivedAt }: Incoming): Outgoing => ({
  body,
  attributes: { source: attributes.source, receivedAt: String(receivedAt) },
});

const BATCH_BYTES = 1024 * 1024;

function batches(messages: Outgoing[]): Outgoing[][] {
  const all: Outgoing[][] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = Buffer.byteLength(message.body + JSON.stringify(message.attributes ?? "")) + 64;
    const last = all.at(-1);
    const fits = last && last.length < 10 && bytes + size <= BATCH_BYTES;
    if (fits) last.push(message);
    else all.push([message]);
    bytes = fits ? bytes + size : size;
  }
  return all;
}

/** In cluster order, so that a batch tends to need one list of admins. */
const workMessages = (work: Work[]): Outgoing[] =>
  work
    .map((one) => ({ body: writeWork(one), group: `${one.cluster}/${digest(nameKey(one.username))}` }))
    .sort((a, b) => (a.group < b.group ? -1 : 1));

export class Queues {
  readonly #client: SQSClient;
  readonly #config: Config;
  readonly #urls = new Map<QueueName, string>();

  constructor(client: SQSClient, config: Config) {
    this.#client = client;
    this.#config = config;
  }

  async #url(queue: QueueName): Promise<string> {
    const known = this.#urls.get(queue);
    if (known) return known;
    const QueueName = resourceName(this.#config, queue);
    const { QueueUrl = "" } = await this.#client.send(new GetQueueUrlCommand({ QueueName }));
    this.#urls.set(queue, QueueUrl);
    return QueueUrl;
  }

  async send(queue: QueueName, messages: Outgoing[]): Promise<void> {
    if (messages.length === 0) return;
    const QueueUrl = await this.#url(queue);
    await mapLimited(batches(messages), 4, async (batch) => {
      const Entries = batch.map(({ body, attributes = {}, group, delaySeconds }, index) => ({
        Id: String(index),
        MessageBody: body,
        DelaySeconds: delaySeconds,
        MessageAttributes: Object.fromEntries(
          Object.entries(attributes).flatMap(([name, value]) =>
            value ? [[name, { DataType: "String", StringValue: value }]] : [],
          ),
        ),
        // A repeated id would be dropped for five minutes, though the facts may have changed.
        ...(group && { MessageGroupId: group, MessageDeduplicationId: randomUUID() }),
      }));
      const { Failed: [failure] = [] } = await this.#client.send(
        new SendMessageBatchCommand({ QueueUrl, Entries }),
      );
      if (failure)
        throw new Error(`The ${queue} queue refused a message: ${failure.Code}: ${failure.Message}`);
    });
  }

  async sendWork(work: Work[]): Promise<void> {
    await this.send("urgent.fifo", workMessages(work.filter(({ urgent }) => urgent)));
    await this.send("work.fifo", workMessages(work.filter(({ urgent }) => !urgent)));
  }

  /** Sets when each of up to ten received messages is delivered again. */
  async showAgain(queue: QueueName, messages: { receiptHandle: string; seconds: number }[]): Promise<void> {
    if (messages.length === 0) return;
    const Entries = messages.map(({ receiptHandle, seconds }, index) => ({
      Id: String(index),
      ReceiptHandle: receiptHandle,
      VisibilityTimeout: seconds,
    }));
    const { Failed: [failure] = [] } = await this.#client.send(
      new ChangeMessageVisibilityBatchCommand({ QueueUrl: await this.#url(queue), Entries }),
    );
    if (failure)
      throw new Error(`The ${queue} queue kept a message hidden: ${failure.Code}: ${failure.Message}`);
  }

  async describe(queue: QueueName): Promise<{ messages: number; createdAt: number }> {
    const { Attributes: said = {} } = await this.#client.send(
      new GetQueueAttributesCommand({ QueueUrl: await this.#url(queue), AttributeNames: ["All"] }),
    );
    return {
      messages: Number(said.ApproximateNumberOfMessages) + Number(said.ApproximateNumberOfMessagesNotVisible),
      createdAt: Number(said.CreatedTimestamp) * 1000,
    };
  }

  /** How many messages wait for intake, or are with it. */
  async waitingEvents(queues: readonly EventQueue[] = EVENT_QUEUES): Promise<number> {
    const described = await Promise.all(queues.map((queue) => this.describe(queue)));
    return described.reduce((sum, { messages }) => sum + messages, 0);
  }

  /**
   * Offers each waiting message once. Those that `take` accepts are deleted, and the rest put back.
   * With a deadline it trusts the queue's count, which saves a second but may leave the newest for next time.
   */
  async drain(
    queue: QueueName,
    take: (message: Incoming) => Promise<boolean>,
    deadline = Infinity,
  ): Promise<void> {
    const QueueUrl = await this.#url(queue);
    const left = new Map<string, string | undefined>();
    const seen = new Set<string>();
    try {
      const { messages: expected } = await this.describe(queue);
      let emptyReplies = 0;
      while (Date.now() < deadline) {
        const isOwed = seen.size < expected;
        const { Messages = [] } = await this.#client.send(
          new ReceiveMessageCommand({
            QueueUrl,
            MaxNumberOfMessages: 10,
            // A short poll asks only some of the servers.
            WaitTimeSeconds: isOwed || deadline === Infinity ? 1 : 0,
            VisibilityTimeout: 120,
            MessageAttributeNames: ["All"],
            MessageSystemAttributeNames: ["SentTimestamp"],
          }),
        );
        // Even a long poll can come back empty, so messages that the count shows get a few more.
        emptyReplies = Messages.length === 0 ? emptyReplies + 1 : 0;
        if (emptyReplies >= (isOwed && deadline === Infinity ? 3 : 1)) break;
        for (const { MessageId = "", ReceiptHandle } of Messages) left.set(MessageId, ReceiptHandle);
        await mapLimited(Messages, 10, async ({ MessageId = "", Body = "", ReceiptHandle, ...rest }) => {
          if (seen.has(MessageId)) return;
          seen.add(MessageId);
          const attributes = Object.entries(rest.MessageAttributes ?? {}).map(([name, value]) => [
            name,
            value.StringValue,
          ]);
          if (
            !(await take(
              incoming(MessageId, Body, Object.fromEntries(attributes), rest.Attributes?.SentTimestamp),
            ))
          )
            return;
          await this.#client.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
          left.delete(MessageId);
        });
      }
    } finally {
      await mapLimited([...left.values()], 10, (ReceiptHandle) =>
        this.#client
          .send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout: 0 }))
          // A message that cannot be put back returns by itself.
          .catch(() => undefined),
      );
    }
  }
}
