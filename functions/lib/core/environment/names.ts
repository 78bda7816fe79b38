import { createHash } from "node:crypto";
import type { Config } from "./config.ts";

export type FunctionName =
  "intake" | "provision" | "rotate" | "banner" | "sweep" | "operator" | "directory" | "requests" | "notify";
/** The queues that `status` counts, which every release has. */
export const QUEUE_NAMES = [
  "events",
  "work.fifo",
  "urgent.fifo",
  "rejected",
  "events-dlq",
  "work-dlq.fifo",
] as const;
export type CountedQueue = (typeof QUEUE_NAMES)[number];
/** Rosters and other long messages wait on a queue of their own, so that events overtake them. */
export const EVENT_QUEUES = ["events", "bulk"] as const;
export type EventQueue = (typeof EVENT_QUEUES)[number];
export type QueueName = CountedQueue | EventQueue | "timers";
/** Work that may take access away has a queue of its own, so that it overtakes the rest. */
export const WORK_QUEUES = ["work.fifo", "urgent.fifo"] as const;
export type WorkQueue = (typeof WORK_QUEUES)[number];
type Named = Pick<Config, "name">;

export const COMPLIANCE_KEY = "compliance.yaml";
/** On a person's secret: their login, which the own-secrets policy compares with a principal tag. */
export const OWNER_TAG = "element-access:owner";

/** Also the stack's name, the metrics' `service` dimension, and the service account's username. */
export const stackName = (config: Named): string => `element-access-${config.name}`;
export const resourceName = (config: Named, name: string): string => `${stackName(config)}-${name}`;
export const tableName = (config: Named): string => resourceName(config, "people");
export const requestsTableName = (config: Named): string => resourceName(config, "requests");
export const keyAlias = (config: Named): string => `alias/${resourceName(config, "secrets")}`;
export const bucketName = (config: Config): string =>
  resourceName(config, `${config.aws.account}-${config.aws.region}`);

export function partition({ aws: { region } }: Config): string {
  if (region.startsWith("us-gov-")) return "aws-us-gov";
  return region.startsWith("cn-") ? "aws-cn" : "aws";
}

export const arn = (config: Config, service: string, resource: string): string =>
  `arn:${partition(config)}:${service}:${config.aws.region}:${config.aws.account}:${resource}`;
export const functionArn = (config: Config, name: FunctionName): string =>
  arn(config, "lambda", `function:${resourceName(config, name)}`);

/** Each form of a notification has a topic: plain text, and the JSON that reaches Slack and Teams. */
export const NOTIFICATION_FORMS = ["email", "chat"] as const;
export type NotificationForm = (typeof NOTIFICATION_FORMS)[number];
export const topicName = (config: Named, form: NotificationForm): string =>
  resourceName(config, `notifications-${form}`);
export const topicArn = (config: Config, form: NotificationForm): string =>
  arn(config, "sns", topicName(config, form));

export const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

export const secretPrefix = (config: Named): string => `element-access/${config.name}/`;

/** Names the secret of a person's account, of a shared account, or of a cluster's service account. */
export type SecretKey =
  | { kind: "person" | "shared"; cluster: string; username: string }
  | { kind: "service"; cluster: string; username?: undefined };

export const personSecret = ({ cluster, username }: { cluster: string; username: string }): SecretKey => ({
  kind: "person",
  cluster,
  username,
});

export const sharedSecret = ({ cluster, username }: { cluster: string; username: string }): SecretKey => ({
  kind: "shared",
  cluster,
  username,
});

export const serviceSecret = (cluster: string): SecretKey => ({ kind: "service", cluster });

/** For a request or an order, in which no username means the service account. */
export function secretOf(account: { cluster: string; username?: string; shared?: boolean }): SecretKey {
  const { cluster, username, shared } = account;
  if (username === undefined) return serviceSecret(cluster);
  return (shared ? sharedSecret : personSecret)({ cluster, username });
}

export function secretName(config: Named, { kind, cluster, username }: SecretKey): string {
  const folder = `${secretPrefix(config)}${cluster}`;
  if (username === undefined) return `${folder}/service`;
  return kind === "shared"
    ? `${folder}/shared/${escapeSharedName(username)}`
    : `${folder}/admins/${escapeUsername(username)}`;
}

export const SECRET_NAME_LIMIT = 512;

/** The inverse of `secretName`. A secret of any other kind is not ours to touch. */
export function secretKeyOf(config: Named, name: string): SecretKey | undefined {
  if (!name.startsWith(secretPrefix(config))) return undefined;
  const [, cluster, folder, leaf] =
    /^([^/]+)\/(?:service|(admins|shared)\/(.+))$/.exec(name.slice(secretPrefix(config).length)) ?? [];
  if (!cluster) return undefined;
  const username = leaf?.replace(/(X[0-9A-F]{2})+/g, (run) =>
    Buffer.from(run.replaceAll("X", ""), "hex").toString(),
  );
  return secretOf({ cluster, username, shared: folder === "shared" });
}

/** A capital X marks each escaped byte, so `unfit` must match that letter too. */
const escaping = (text: string, unfit: RegExp): string =>
  text
    .replace(unfit, (run) => Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "X$&"))
    // Secrets Manager takes a hyphen before the last six characters for an ARN's suffix.
    .replace(/-(?=.{6}$)/, "X2D");

const escapeUsername = (username: string): string => escaping(username, /[^a-z0-9/_+=.@-]+/g);

// IAM's `*` matches slashes too. With a slash, or as `service`, a name would fall under the grants on other secrets.
const escapeSharedName = (username: string): string =>
  escaping(username, /[^a-zA-WYZ0-9_+=.@-]+|^s(?=ervice$)/g);
