import type { Config } from "#core/environment/config";
import { partition } from "#core/environment/names";
import type { BucketSpec } from "../wiring.ts";
import { AwsError, type AwsReply, type AwsRequest, type Operation } from "./protocol.ts";
import type { Fauxqs } from "./queues.ts";

const ON_OBJECT: Record<string, string> = {
  GET: "GetObject",
  HEAD: "HeadObject",
  PUT: "PutObject",
  DELETE: "DeleteObject",
};
const ON_BUCKET: Record<string, string> = { GET: "ListObjectsV2", HEAD: "HeadBucket" };
const EVENTS: Record<string, string> = {
  PutObject: "ObjectCreated:Put",
  DeleteObject: "ObjectRemoved:DeleteMarkerCreated",
};

type Notify = (functionName: string, event: object) => void;

/** S3: fauxqs, with conditional writes and the template's notifications. */
export class Buckets {
  readonly #fauxqs: Fauxqs;
  readonly #config: Config;
  readonly #notify: Notify;
  #buckets: BucketSpec[] = [];
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(fauxqs: Fauxqs, config: Config, notify: Notify) {
    this.#fauxqs = fauxqs;
    this.#config = config;
    this.#notify = notify;
  }

  async deploy(buckets: BucketSpec[]): Promise<void> {
    for (const { name } of buckets) {
      if (!/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(name))
        throw new Error(`S3 refuses the bucket name ${name}.`);
      await this.#fauxqs.inject({ method: "PUT", url: `/${name}` });
    }
    this.#buckets = buckets;
  }

  read(request: AwsRequest): Operation {
    const { pathname, searchParams } = new URL(request.url, "http://s3");
    const [, Bucket = "", ...path] = pathname.split("/").map(decodeURIComponent);
    const Key = path.join("/");
    const action = (Key ? ON_OBJECT : ON_BUCKET)[request.method];
    const unserved = ["versions", "versionId", "uploadId"].some((name) => searchParams.has(name));
    if (!action || unserved) {
      throw new AwsError(
        "NotImplemented",
        "The sandbox gets, puts, lists and deletes current objects only.",
        501,
      );
    }
    const event = EVENTS[action];
    const apply = (): Promise<AwsReply> => {
      if (!event) return this.#forward(request);
      // One write at a time, so that nothing comes between a condition and its write.
      const write = this.#lastWrite.then(async () => {
        await this.#checkConditions(request, pathname);
        const reply = await this.#forward(request);
        if (reply.status < 300) this.#announce(Bucket, Key, event);
        return reply;
      });
      this.#lastWrite = Promise.allSettled([write]);
      return write;
    };
    return { action, input: Key ? { Bucket, Key } : { Bucket }, apply };
  }

  async #checkConditions({ headers }: AwsRequest, url: string): Promise<void> {
    const { "if-match": match, "if-none-match": noneMatch } = headers;
    if (!match && !noneMatch) return;
    if (noneMatch && noneMatch !== "*") throw new AwsError("NotImplemented", "If-None-Match must be *.", 501);
    const { etag } = (await this.#fauxqs.inject({ method: "HEAD", url })).headers;
    if (match && !etag) throw new AwsError("NoSuchKey", "The specified key does not exist.", 404);
    if (match ? ![match, `"${match}"`].includes(String(etag)) : etag) {
      throw new AwsError("PreconditionFailed", "At least one of the preconditions did not hold.", 412);
    }
  }

  async #forward({ method, url, headers, body }: AwsRequest): Promise<AwsReply> {
    const { "transfer-encoding": _, ...kept } = headers;
    if (method === "PUT") kept["content-type"] ??= "application/octet-stream";
    const reply = await this.#fauxqs.inject({ method: method as "GET", url, headers: kept, payload: body });
    return { status: reply.statusCode, headers: reply.headers, body: reply.rawPayload };
  }

  #announce(name: string, key: string, eventName: string): void {
    const record = {
      eventVersion: "2.1",
      eventSource: "aws:s3",
      awsRegion: this.#config.aws.region,
      eventTime: new Date().toISOString(),
      eventName,
      s3: {
        bucket: { name, arn: `arn:${partition(this.#config)}:s3:::${name}` },
        object: { key: encodeURIComponent(key).replaceAll("%2F", "/").replaceAll("%20", "+") },
      },
    };
    const { notifications = [] } = this.#buckets.find((bucket) => bucket.name === name) ?? {};
    for (const { event, prefix, suffix, functionName } of notifications) {
      const wanted = `s3:${eventName}`.startsWith(event.replace(/\*$/, ""));
      if (wanted && key.startsWith(prefix) && key.endsWith(suffix))
        this.#notify(functionName, { Records: [record] });
    }
  }
}
