import { randomUUID } from "node:crypto";
import * as z from "zod";
import { type Cause, causeSchema, type Intent } from "#core/access/account";
import { dataOf, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

export interface AuditEntry {
  at: number;
  action:
    | Intent["action"]
    | "removed"
    | "forgotten"
    | "rotated"
    | "password-managed"
    | "password-unmanaged"
    | "revoked"
    | "unrevoked"
    | "approved"
    | "linked"
    | "unlinked"
    | "dismissed"
    | "replayed"
    | "discarded"
    | "claimed"
    | "unclaimed"
    | "reviewed"
    | "connected"
    | "rebound"
    | "banner-set"
    | "command";
  cluster?: string;
  username?: string;
  login?: string;
  before?: string[];
  access?: string[];
  why: string;
  cause: Cause;
  /** On a removal: the person had left, or was suspended or revoked. */
  leaver?: true;
  /** On a review's entry. */
  decision?: "keep" | "remove";
  reviewer?: string;
}

const entrySchema: z.ZodType<AuditEntry> = z.object({
  at: z.number(),
  // A later release may have more actions.
  action: z.string() as z.ZodType<AuditEntry["action"]>,
  cluster: z.string().optional(),
  username: z.string().optional(),
  login: z.string().optional(),
  before: z.array(z.string()).optional(),
  access: z.array(z.string()).optional(),
  why: z.string(),
  cause: causeSchema,
});

const AUDIT = new ListedKind(entrySchema, {
  pk: "audit",
  sk: ({ at, token }: { at: number; token: string }) => `${new Date(at).toISOString()}#${token}`,
});

/** An entry with the same `once` is stored only once, so that a retry may write it again. */
export async function audit(
  table: Table,
  entry: AuditEntry,
  once: { at: number; token: string } = { at: entry.at, token: randomUUID() },
): Promise<void> {
  await AUDIT.put(table, once, entry, null);
}

/** Oldest first. */
export async function readAudit(table: Table, since?: number): Promise<AuditEntry[]> {
  const from = since === undefined ? undefined : new Date(since).toISOString();
  return dataOf(await AUDIT.list(table, { from })).sort((a, b) => a.at - b.at);
}

/** A cause that is its own event, such as a sweep or a command. */
export function causeNow(type: string, actor: string | Pick<Cause, "by" | "caller" | "reason"> = {}): Cause {
  const { by, caller, reason }: Partial<Cause> = typeof actor === "string" ? { by: actor } : actor;
  return { type, by, caller, reason, at: Date.now(), receivedAt: Date.now() };
}
