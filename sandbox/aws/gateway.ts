import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { type Activity, messageOf } from "../activity.ts";
import type { AwsService, Interception } from "../interception.ts";
import type { Functions } from "../lambda/functions.ts";
import { readBody } from "../loopback.ts";
import { AwsError, type AwsReply, errorReply, type Service } from "./protocol.ts";

const THROTTLED: Record<AwsService, [name: string, status: number]> = {
  sqs: ["RequestThrottled", 400],
  dynamodb: ["ThrottlingException", 400],
  secretsmanager: ["ThrottlingException", 400],
  s3: ["SlowDown", 503],
  identitystore: ["ThrottlingException", 400],
  sts: ["Throttling", 400],
  sns: ["Throttling", 400],
  lambda: ["TooManyRequestsException", 429],
};

export interface GatewayParts {
  services: Record<AwsService, Service>;
  functions: Functions;
  hooks: Interception;
  activity: Activity;
}

/** One address for every service. A request's signature names its service and its caller. */
export function createGateway({ services, functions, hooks, activity }: GatewayParts): Server {
  const isServed = (name: string): name is AwsService => Object.hasOwn(services, name);

  async function serve(
    request: IncomingMessage,
    service: string,
    key: string,
  ): Promise<AwsReply | undefined> {
    const { method = "", url = "", headers } = request;
    const worker = functions.workers().find((each) => each.sessionToken === headers["x-amz-security-token"]);
    const body = await readBody(request).catch(() => undefined);
    if (!body) return undefined;
    if (!isServed(service)) {
      const served = Object.keys(services).join(", ");
      throw new AwsError(
        "UnrecognizedClientException",
        `The sandbox serves signed requests to ${served}.`,
        403,
      );
    }
    const operation = services[service].read({ method, url, headers, body });
    const { action, input } = operation;
    const caller = functions.holderOf(key);
    const verdict = await hooks.judge({
      caller: caller ?? "client",
      service,
      action,
      input,
      accessKeyId: key,
      worker: worker?.sessionToken,
    });
    if (verdict === "throttle")
      throw new AwsError(THROTTLED[service][0], "Rate exceeded", THROTTLED[service][1]);
    if (verdict === "fail") throw new AwsError("InternalFailure", "Failed on request.", 500);
    const apply = (verdict === "in-part" && operation.applyInPart) || operation.apply;
    // A function's call can outlive the function. A client's long poll must not keep the sandbox busy.
    const applied = (): Promise<AwsReply> => (caller ? activity.track(apply) : apply());
    if (!verdict || verdict === "in-part") return applied();
    if (verdict !== "crash-before") await Promise.allSettled([applied()]);
    if (verdict !== "lose-reply") await worker?.kill();
    return undefined;
  }

  return createServer(async (request, response) => {
    const scope = /Credential=([^/]+)\/\d+\/[^/]+\/([^/]+)\//.exec(request.headers.authorization ?? "");
    const [, key = "", service = ""] = scope ?? [];
    const reply = await serve(request, service, key).catch((error) => {
      if (error instanceof AwsError) return errorReply(service, error);
      activity.report(error);
      return errorReply(service, new AwsError("InternalFailure", messageOf(error), 500));
    });
    if (!reply) return void response.destroy();
    const { connection: _, "keep-alive": __, "transfer-encoding": ___, ...headers } = reply.headers;
    if (request.method !== "HEAD") headers["content-length"] = Buffer.byteLength(reply.body);
    response.writeHead(reply.status, { "x-amzn-requestid": randomUUID(), ...headers }).end(reply.body);
  });
}
