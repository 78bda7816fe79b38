import type { IncomingHttpHeaders, OutgoingHttpHeaders } from "node:http";
import { parseObject } from "../loopback.ts";

export interface AwsRequest {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface AwsReply {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer | string;
}

export type Input = Record<string, unknown>;

/** A request that has been read but not yet applied. */
export interface Operation {
  action: string;
  input: Input;
  apply(): Promise<AwsReply>;
  /** For a batch that the service may carry out in part: applies its first entry, and hands back the rest. */
  applyInPart?(): Promise<AwsReply>;
}

export interface Service {
  read(request: AwsRequest): Operation;
}

export class AwsError extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders = {};

  constructor(name: string, message: string, status = 400) {
    super(message);
    this.name = name;
    this.status = status;
  }
}

export const jsonReply = (value: unknown, status = 200, headers: OutgoingHttpHeaders = {}): AwsReply => ({
  status,
  headers: { "content-type": "application/x-amz-json-1.0", ...headers },
  body: JSON.stringify(value),
});

export const xmlText = (text: string): string =>
  text.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);

const xmlReply = (body: string, status = 200): AwsReply => ({
  status,
  headers: { "content-type": "application/xml" },
  body,
});

export function errorReply(service: string, { name, message, status, headers }: AwsError): AwsReply {
  if (!["s3", "sts", "sns"].includes(service))
    return jsonReply({ __type: name, message }, status, { "x-amzn-errortype": name, ...headers });
  const error = `<Error><Code>${name}</Code><Message>${xmlText(message)}</Message></Error>`;
  return xmlReply(service === "s3" ? error : `<ErrorResponse>${error}</ErrorResponse>`, status);
}

/** Reads the query protocol that STS and SNS speak, of which one action is served. `apply` gives its result's XML. */
export function queryOperation(
  request: AwsRequest,
  served: string,
  apply: (input: Record<string, string>) => string | Promise<string>,
): Operation {
  const { Action: action = "", ...input } = Object.fromEntries(new URLSearchParams(String(request.body)));
  if (action !== served) throw new AwsError("InvalidAction", `Only ${served} is served.`);
  const result = async (): Promise<string> => `<${action}Result>${await apply(input)}</${action}Result>`;
  return {
    action,
    input,
    apply: async () => xmlReply(`<${action}Response>${await result()}</${action}Response>`),
  };
}

/** Reads the JSON protocol that SQS, DynamoDB and Secrets Manager speak. */
export function jsonOperation(
  request: AwsRequest,
  apply: (action: string, input: Input) => Promise<AwsReply>,
): Operation {
  const action = String(request.headers["x-amz-target"]).split(".")[1];
  const input = parseObject(request.body);
  if (!action || !input) {
    throw new AwsError(
      "SerializationException",
      "The sandbox speaks AWS's JSON protocol only. Use a newer SDK.",
    );
  }
  return { action, input, apply: () => apply(action, input) };
}
