import type { Cause } from "#core/access/account";
import type { ElementClient } from "#lib/element/client";
import { log } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { type AuditEntry, audit } from "#lib/stores/audit";
import type { Sessions } from "./sessions.ts";

/** One account that is being worked on, and why. */
export interface Job extends Pick<Services, "table" | "secrets"> {
  place: { cluster: string; username: string };
  cause: Cause;
  why: string;
}

/** A job on a cluster that can be dialled. */
export interface ClusterJob extends Job {
  client: ElementClient;
  sessions: Sessions;
}

/** Logs and audits a change. With `once`, a retry adds no second entry. */
export async function record(
  { table, place, why, cause }: Job,
  change: Pick<AuditEntry, "action"> & Partial<AuditEntry>,
  once?: { at: number; token: string },
): Promise<void> {
  const entry = { ...place, why, cause, ...change };
  log.info(`account ${change.action}`, entry);
  await audit(table, { at: Date.now(), ...entry }, once);
}
