import { randomUUID } from "node:crypto";
import type { AccountKey, Cause, Intent, LedgerEntry } from "#core/access/account";
import type { ElementClient } from "#lib/element/client";
import { log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { type AuditEntry, audit } from "#lib/stores/audit";
import { writeEntry } from "#lib/stores/ledger";
import type { WaitForOthers } from "./lockstep.ts";
import type { Sessions } from "./sessions.ts";

/** One account that is being worked on, and why. */
export interface Job extends Pick<Services, "table" | "secrets"> {
  place: AccountKey;
  cause: Cause;
  why: string;
}

/** A job on a cluster that can be dialled. */
export interface ClusterJob extends Job {
  client: ElementClient;
  sessions: Sessions;
  /** Of all the accounts that the cluster listed. */
  highestId: number;
  /** For the batch's other accounts. Call it only once the cluster has been changed, so that no access lasts longer. */
  waitForOthers: WaitForOthers;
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

export const newIntent = ({ why, cause }: Job, action: Intent["action"], before?: string[]): Intent => ({
  action,
  token: randomUUID(),
  at: Date.now(),
  why,
  cause,
  before,
});

export function auditIntent(
  job: Job,
  { username, holding, access }: LedgerEntry,
  intent: Intent,
): Promise<void> {
  const { action, before, why, cause } = intent;
  return record(job, { action, username, login: holding.login, before, access, why, cause }, intent);
}

export async function finishIntent({ table }: Job, entry: LedgerEntry, { action }: Intent): Promise<void> {
  await writeEntry(table, { ...entry, intent: undefined });
  metric(action === "created" ? "AccountsCreated" : "AccountsChanged");
}
