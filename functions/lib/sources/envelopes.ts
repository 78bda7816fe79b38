import { readTime } from "./dates.ts";
import { type Reader, Unreadable } from "./reader.ts";
import { fieldsOf } from "./values.ts";

export const readSns: Reader = (payload) => {
  if (payload.Type === "SubscriptionConfirmation" && "TopicArn" in payload) {
    throw new Unreadable(
      "An SNS subscription waits for confirmation. If you expect it, open its SubscribeURL.",
    );
  }
  if (payload.Type !== "Notification" || !("Message" in payload)) return undefined;
  const source = fieldsOf(fieldsOf(payload.MessageAttributes)("source"))("Value");
  return {
    holds: payload.Message,
    time: readTime(payload.Timestamp),
    relayed: true,
    source: typeof source === "string" ? source : undefined,
  };
};

export const readEventBridge: Reader = (payload) =>
  "detail-type" in payload && "detail" in payload
    ? { holds: payload.detail, time: readTime(payload.time) }
    : undefined;

export const readCloudEvent: Reader = (payload) => {
  if (!("specversion" in payload)) return undefined;
  const { data, data_base64: encoded } = payload;
  const holds = typeof encoded === "string" ? Buffer.from(encoded, "base64").toString() : data;
  if (holds === undefined || holds === null) {
    throw new Unreadable("The CloudEvent is empty. Put the event in data or data_base64.");
  }
  return { holds, time: readTime(payload.time), bulk: payload.rosterpart === true };
};
