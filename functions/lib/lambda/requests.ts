import * as z from "zod";
import type { AccountKey, Claim } from "#core/access/account";
import type { Listing } from "#core/access/cluster-state";
import type { Config } from "#core/environment/config";
import type { Finding, StoredFinding } from "#core/findings/finding";
import type { PasswordReport } from "#core/findings/snapshot";
import type { Session } from "#lib/element/replies";
import { reviewedSchema } from "#lib/stores/review-decisions";
import { actor } from "./actor.ts";

const account = z.object({ cluster: z.string(), username: z.string().min(1) });
/** With no username, the service account's. */
const secret = z.object({
  cluster: z.string(),
  username: z.string().optional(),
  shared: z.boolean().optional(),
});
/** The clusters that gave no list, on which the order is for every account of that login that fits. */
const unlisted = z.object({ login: z.string(), clusters: z.array(z.string()) }).optional();

/** What the command line may ask of the operator function, which is its way to the clusters and to writes. */
export const requestSchema = z.discriminatedUnion("command", [
  z.object({ command: z.literal("config") }),
  z.object({ command: z.literal("listings"), clusters: z.array(z.string()) }),
  z.object({ command: z.literal("passwords") }),
  z.object({ command: z.literal("sessions"), cluster: z.string() }),
  account.extend({ command: z.literal("test-shared-password") }),
  z.object({ command: z.literal("manage-passwords"), accounts: z.array(account), ...actor }),
  z.object({ command: z.literal("unmanage-passwords"), accounts: z.array(account), ...actor }),
  z.object({ command: z.literal("record-command"), name: z.string(), what: z.string(), ...actor }),
  z.object({
    command: z.literal("approve"),
    cluster: z.string().optional(),
    ids: z.array(z.string()).optional(),
    ...actor,
  }),
  z.object({
    command: z.literal("revoke"),
    login: z.string().min(1).max(254),
    revoked: z.boolean(),
    ...actor,
  }),
  z.object({
    command: z.literal("adopt"),
    accounts: z.array(account.extend({ login: z.string().optional(), id: z.number().optional() })),
    unlisted,
    ...actor,
  }),
  z.object({
    command: z.literal("claim"),
    claims: z.array(
      account.extend({
        id: z.number(),
        /** The login that the owner has now. */
        owner: z.string().min(1),
        shared: z.boolean().optional(),
        purpose: z.string().max(1000).optional(),
      }),
    ),
    ...actor,
  }),
  z.object({ command: z.literal("unclaim"), accounts: z.array(account), ...actor }),
  z.object({
    command: z.literal("link"),
    /** The key of the record, and the login and a record's key of the person. */
    record: z.string(),
    login: z.string().min(1),
    person: z.string(),
    linked: z.boolean(),
    ...actor,
  }),
  z.object({
    command: z.literal("dismiss"),
    id: z.string().min(1),
    login: z.string().optional(),
    detail: z.string(),
    /** The key of the order that this cancels. */
    order: z.string().optional(),
    ...actor,
    reason: z.string().min(1),
  }),
  z.object({
    command: z.literal("remove-unmanaged"),
    login: z.string(),
    accounts: z.array(account.extend({ id: z.number() })),
    /** The operator gave this username, so the accounts need not match the person's name. */
    named: z.string().min(1).optional(),
    unlisted,
    ...actor,
  }),
  z.object({ command: z.literal("forget"), cluster: z.string(), ...actor }),
  secret.extend({ command: z.literal("rotate"), ...actor, by: actor.by.optional() }),
  z.object({
    command: z.literal("order-rotations"),
    secrets: z.array(secret.extend({ failure: z.string().optional() })),
    ...actor,
  }),
  z.object({
    command: z.literal("close-rejections"),
    ids: z.array(z.string()),
    outcome: z.enum(["replayed", "discarded"]),
    ...actor,
  }),
  z.object({
    command: z.literal("review"),
    accounts: z.array(reviewedSchema),
    /** Accounts of earlier reviews that have nothing more to tell. */
    closed: z.array(account),
    reviewer: z.string().min(1),
    ...actor,
  }),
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

export interface Replies {
  config: Config & { features?: string[] };
  /** In the order in which the clusters were named. */
  listings: Listing[];
  passwords: PasswordReport[];
  sessions: Session[] | { problem: string };
  /** Why the stored password is not known to log in, if it is not. */
  "test-shared-password": { problem?: string };
  "manage-passwords": null;
  /** Those that were managed. */
  "unmanage-passwords": AccountKey[];
  "record-command": null;
  approve: StoredFinding[];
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
  "order-rotations": null;
  "close-rejections": null;
  /** `replaces` is the version that was current when the rotation began. */
  rotate: { versionId: string; replaces?: string; settled: string };
}
