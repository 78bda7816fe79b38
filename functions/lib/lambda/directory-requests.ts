import * as z from "zod";
import { DIRECTORY_NAMES, type DirectoryName } from "#core/environment/directory-keys";
import type { Statement } from "#core/facts/statement";
import type { UnusableUser } from "#lib/directories/directory";
import type { PublicKey } from "#lib/directories/key-pair";
import { actor } from "./actor.ts";

const source = z.enum(DIRECTORY_NAMES);

/** What the command line may ask of the directory function. */
export const directoryRequestSchema = z.discriminatedUnion("command", [
  z.object({ command: z.literal("connect"), source, ...actor, by: actor.by.optional() }),
  z.object({ command: z.literal("check"), source }),
  z.object({
    command: z.literal("sync"),
    source: source.optional(),
    dryRun: z.boolean().optional(),
    rebind: z.boolean().optional(),
    ...actor,
    by: actor.by.optional(),
  }),
]);

export type DirectoryRequest = z.output<typeof directoryRequestSchema>;
export type SyncRequest = Extract<DirectoryRequest, { command: "sync" }>;

/** A group that a role names. With no `id` and no `problem`, the directory has none of that name. */
export interface GroupReport {
  group: string;
  id?: string;
  members?: number;
  problem?: string;
}

export interface ReadReport {
  source: DirectoryName;
  at: number;
  /** Empty if the sync was complete. */
  problems: string[];
  /** Why a role's name may no longer mean the group that it should. */
  doubts: string[];
  groups: GroupReport[];
  /** How many users were read, counting those who are no longer found. */
  users: number;
  /** The logins of people with access whom the directory has never known, and so cannot vouch for. */
  unknown: string[];
  /** Users about whom the sync concluded nothing. A stack before 0.3.0 does not send it. */
  unusableUsers?: UnusableUser[];
  /** Users about whom a recent event says otherwise. A later sync settles them. */
  waiting: string[];
  /** The differences from what we knew. */
  statements: Statement[];
}

export interface CheckReport {
  source: DirectoryName;
  checks: { what: string; ok: boolean; detail?: string }[];
  groups: GroupReport[];
  doubts: string[];
  /** The keys that are stored, newest first. */
  keys: { keyId: string; expiresAt: number; inUse: boolean }[];
}

export interface DirectoryReplies {
  /** `replaces` is the key that signs in until the new one has been registered. */
  connect: PublicKey & { replaces?: string };
  check: CheckReport;
  sync: ReadReport[];
}
