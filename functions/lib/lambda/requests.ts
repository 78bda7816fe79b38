import * as z from "zod";
import type { Claim } from "#core/access/account";
import type { Finding } from "#core/access/findings";
import type { Listing } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { claimRequest, unclaimRequest } from "#lib/flows/claim-request";
import { reviewRequest } from "#lib/flows/review-request";

const by = z.string();
const account = z.object({ cluster: z.string(), username: z.string().min(1) });

/** What the command line may ask of the operator function, which is its way to the clusters and to writes. */
export const requestSchema = z.discriminatedUnion("command", [
  z.object({ command: z.literal("config") }),
  z.object({ command: z.literal("listings"), clusters: z.array(z.string()) }),
  z.object({ command: z.literal("passwords") }),
  z.object({ command: z.literal("approve"), cluster: z.string().optional(), by }),
  z.object({ command: z.literal("revoke"), login: z.string().min(1).max(254), revoked: z.boolean(), by }),
  z.object({
    command: z.literal("adopt"),
    accounts: z.array(account.extend({ login: z.string().optional() })),
    by,
  }),
  claimRequest,
  unclaimRequest,
  z.object({
    command: z.literal("link"),
    /** The key of the record, and the login and a record's key of the person. */
    record: z.string(),
    login: z.string().min(1),
    person: z.string(),
    linked: z.boolean(),
    by,
  }),
  z.object({
    command: z.literal("dismiss"),
    id: z.string().min(1),
    login: z.string().optional(),
    detail: z.string(),
    reason: z.string().min(1),
    by,
  }),
  z.object({
    command: z.literal("remove-unmanaged"),
    login: z.string(),
    accounts: z.array(account.extend({ id: z.number() })),
    by,
  }),
  z.object({ command: z.literal("forget"), cluster: z.string(), by }),
  z.object({ command: z.literal("rotate"), cluster: z.string(), username: z.string().optional() }),
  reviewRequest,
]);

export type Request = z.output<typeof requestSchema>;
export type RequestTo<Command extends Request["command"]> = Extract<Request, { command: Command }>;

export interface SweepReport {
  at: number;
  /** Accounts sent to provision. */
  queued: number;
  held: number;
  findings: Finding[];
  lateLeavers: number;
  /** Dead-lettered events that went back to intake. */
  returnedEvents: number;
  rotationsStarted: number;
  /** False while a changed policy is still being applied to everyone. */
  policyRead: boolean;
  errors: string[];
}

export interface PasswordReport {
  secret: string;
  changedAt: number;
  overdue: boolean;
  /** Why the last rotation failed. */
  failure?: string;
}

export interface Replies {
  config: Config;
  /** In the order in which the clusters were named. */
  listings: Listing[];
  passwords: PasswordReport[];
  approve: Finding[];
  revoke: null;
  link: null;
  dismiss: null;
  adopt: null;
  claim: Claim[];
  /** The claims that were there. */
  unclaim: Claim[];
  "remove-unmanaged": null;
  forget: string[];
  review: null;
  /** `replaces` is the version that was current when the rotation began. */
  rotate: { versionId: string; replaces?: string; settled: string };
}
