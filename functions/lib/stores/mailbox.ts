// The requests table, which is the only place where people write. IAM lets each write only under their own login,
// so an item's partition key proves who wrote it. Nothing else in it is trusted, and nothing there is the record of
// a request: the function replaces each message with its reply, which only its sender reads.
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import * as z from "zod";
import type { SignIn } from "#core/access/policy";
import { DECISIONS, type RequestState } from "#core/access/requests";
import type { Config } from "#core/environment/config";
import { requestsTableName } from "#core/environment/names";
import { type AwsOptions, clientOptions } from "./stores.ts";
import { Table } from "./table.ts";

const LONGEST_REASON = 1000;

const name = z.string().min(1).max(200);
const reason = z
  .string()
  .max(LONGEST_REASON)
  .transform((text) => text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ").trim())
  .pipe(z.string().min(1));

/** Any other key, such as a time, a state or an approver, is dropped. */
export const messageSchema = z.discriminatedUnion("action", [
  z.object({
    action: z.literal("request"),
    role: name,
    seconds: z.int().min(1),
    reason,
    cluster: name.optional(),
  }),
  z.object({ action: z.enum(DECISIONS), id: name, reason: reason.optional() }),
  z.object({ action: z.literal("list"), id: name.optional() }),
]);

export type Message = z.output<typeof messageSchema>;

/** A request as `access list --json` prints it. Times are in ISO 8601. */
export interface RequestRow {
  id: string;
  login: string;
  role: string;
  state: RequestState;
  /** When the access ends or ended. Null if it was never approved. */
  until: string | null;
  seconds: number;
  clusters: string[];
  /** Those of the clusters that are in observe mode, where it changes nothing. */
  observed: string[];
  reason: string;
  requested: string;
  approver?: string;
  endedBy?: string;
  endReason?: string;
}

/** An account through which an active request gives access. */
export interface RequestedAccount {
  cluster: string;
  endpoint: string;
  username?: string;
  signIn: SignIn;
  /** The cluster has taken the change. */
  ready: boolean;
}

export type Reply = { refused: string } | { requests: RequestRow[]; accounts?: RequestedAccount[] };

/** What takes the place of a message. */
export interface Answered {
  reply: Reply;
  at: number;
}

export const openMailbox = (config: Config, aws?: AwsOptions): Table =>
  new Table(new DynamoDBClient(clientOptions(config, aws)), requestsTableName(config));
