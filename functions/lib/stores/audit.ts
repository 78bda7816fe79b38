import { randomUUID } from "node:crypto";
import type { Cause, Intent } from "#core/access/account";
import type { Table } from "./table.ts";

export interface AuditEntry {
  at: number;
  action:
    | Intent["action"]
    | "removed"
    | "forgotten"
    | "rotated"
    | "revoked"
    | "unrevoked"
    | "approved"
    | "linked"
    | "unlinked"
    | "dismissed"
    | "claimed"
    | "unclaimed"
    | "reviewed"
    | "connected"
    | "rebound"
    | "banner-set";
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

/** An entry with the same `once` is stored only once, so that a retry may write it again. */
export async function audit(
  table: Table,
  entry: AuditEntry,
  once: { at: number; token: string } = { at: entry.at, token: randomUUID() },
): Promise<void> {
  await table.put({ pk: "audit", sk: `${new Date(once.at).toISOString()}#${once.token}` }, entry, null);
}

/** Oldest first. */
export async function readAudit(table: Table, since?: number): Promise<AuditEntry[]> {
  const from = since === undefined ? undefined : new Date(since).toISOString();
  return (await table.query<AuditEntry>("audit", { from }))
    .map((item) => item.data)
    .sort((a, b) => a.at - b.at);
}

/** A cause that is its own event, such as a sweep or a command. */
export const causeNow = (type: string, by?: string): Cause => ({
  type,
  by,
  at: Date.now(),
  receivedAt: Date.now(),
});
