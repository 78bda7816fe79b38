import { randomUUID } from "node:crypto";
import type { Intent, LedgerEntry } from "#core/access/account";
import { metric } from "#lib/lambda/runtime";
import { writeEntry } from "#lib/stores/ledger";
import { type Job, record } from "./job.ts";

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
