import type { SendMessageBatchRequestEntry } from "@aws-sdk/client-sqs";
import { AwsError } from "./protocol.ts";

export type Outgoing = Partial<SendMessageBatchRequestEntry>;

const FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const ID = /^[!-~]{1,128}$/;
const ATTRIBUTE_NAME = /^(?!aws\.|amazon\.|\.)(?!.*\.\.)[\w.-]{1,256}(?<!\.)$/i;

const invalid = (message: string): AwsError => new AwsError("InvalidParameterValue", message);

/** Why SQS would refuse this message, where fauxqs would not. */
export function refusal(message: Outgoing, fifo: boolean): AwsError | undefined {
  if (!message.MessageBody)
    return new AwsError("MissingParameter", "The request must contain a MessageBody.");
  if (FORBIDDEN.test(message.MessageBody)) {
    return new AwsError("InvalidMessageContents", "The body holds a character that SQS does not allow.");
  }
  for (const key of ["MessageGroupId", "MessageDeduplicationId"] as const) {
    const id = message[key];
    if (id !== undefined && !ID.test(id)) {
      return invalid(`${key} must be 1 to 128 ASCII letters, digits and punctuation marks.`);
    }
  }
  if (!fifo && message.MessageDeduplicationId) return invalid("MessageDeduplicationId needs a FIFO queue.");
  const { DelaySeconds = 0 } = message;
  if (DelaySeconds < 0 || DelaySeconds > 900) return invalid("DelaySeconds must be between 0 and 900.");

  const attributes = Object.entries(message.MessageAttributes ?? {});
  if (attributes.length > 10) return invalid("A message may have at most 10 attributes.");
  for (const [name, { DataType = "", StringValue = "", BinaryValue }] of attributes) {
    if (!ATTRIBUTE_NAME.test(name)) return invalid(`The attribute name "${name}" is not allowed.`);
    const type = /^(String|Number|Binary)(\..+)?$/.exec(DataType)?.[1];
    if (!type) return invalid(`The attribute ${name} must be a String, Number or Binary.`);
    if (!(type === "Binary" ? BinaryValue : StringValue)) return invalid(`The attribute ${name} is empty.`);
    if (FORBIDDEN.test(StringValue))
      return invalid(`The attribute ${name} holds a character that is not allowed.`);
    if (type === "Number" && !Number.isFinite(Number(StringValue))) {
      return invalid(`The attribute ${name} is not a number.`);
    }
  }
  return undefined;
}
