import {
  type Account,
  hasPassword,
  type Intent,
  inLedger,
  isStuck,
  type LedgerEntry,
  listedState,
  setsPassword,
} from "#core/access/account";
import type { Target } from "#core/access/due";
import { covers } from "#core/access/policy";
import { personSecret, secretName } from "#core/environment/names";
import { sameSet } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { config, log } from "#lib/lambda/runtime";
import { withLease } from "#lib/stores/lease";
import { writeEntry } from "#lib/stores/ledger";
import { auditIntent, type ClusterJob, finishIntent, newIntent } from "./job.ts";

export interface Update {
  action: "keep" | "update" | "adopt";
  found: Account;
  entry?: LedgerEntry;
  target: Target;
  /** The sweep did not see the account's secret. */
  checkSecret: boolean;
}

/** Brings an account to its target, and finishes whatever an earlier attempt left half done. */
export async function update(job: ClusterJob, change: Update): Promise<void> {
  const { table, client, place } = job;
  const { action, found, entry, target } = change;
  const { access, attributes, holding } = target;
  const id = found.clusterAdminID;
  // An entry with no ID is from a creation whose reply was lost. One with another ID is of an earlier account.
  const own = entry?.id === undefined || entry.id === id ? entry : undefined;
  const intent = await intentFor(job, change, own);
  const newPassword = hasPassword(found) && setsPassword(intent) ? intent : undefined;
  const onlyRepairs = action === "update" && !newPassword && inLedger(own, id, target);
  if (onlyRepairs && isStuck(own, found, target)) return;
  const next: LedgerEntry = { ...place, id, access, holding, issuedAt: own?.issuedAt };
  if (intent && intent !== own?.intent) await writeEntry(table, { ...next, intent });

  if (action !== "keep") await client.modifyAdmin(id, { access, attributes });
  // We wrote all this before. If writing it again changes nothing, the difference is the cluster's doing.
  if (onlyRepairs && (await isUnchanged(job, found)))
    return writeEntry(table, { ...next, stuckAt: listedState(found) });
  if (newPassword) {
    await setPassword(job, id, newPassword, holding.login);
    next.issuedAt = Date.now();
  }
  // The change is made, so neither its audit entry nor the end of its sessions waits for the other to work.
  try {
    if (intent) await auditIntent(job, next, intent);
  } finally {
    await endStaleSessions(job, change, intent);
  }
  if (intent) await finishIntent(job, next, intent);
  else if (!inLedger(entry, id, target) || entry?.stuckAt || entry?.unchecked) await writeEntry(table, next);
}

/** What the audit trail will call this change, if it is one. */
async function intentFor(
  job: ClusterJob,
  change: Update,
  own: LedgerEntry | undefined,
): Promise<Intent | undefined> {
  const { action, found, target, checkSecret } = change;
  const begun = own?.intent;
  if (action === "adopt") return newIntent(job, "adopted", found.access);
  if (setsPassword(begun)) return begun;
  if (
    checkSecret &&
    hasPassword(found) &&
    !(await job.secrets.readExpected(personSecret(job.place)))?.password
  )
    return {
      ...newIntent(job, "password-reset", begun?.before ?? found.access),
      why: "the secret was missing",
    };
  if (own && begun && isOvertakenRaise(own, begun, change)) {
    // Access may be ending, which does not wait for the audit trail. The next entry names the raised access anyway.
    await auditIntent(job, own, begun).catch((error) =>
      log.warn("an earlier change was not audited", { ...job.place, reason: messageOf(error) }),
    );
    return newIntent(job, "changed", found.access);
  }
  if (begun || sameSet(found.access, target.access)) return begun;
  const byHand = own !== undefined && sameSet(own.access, target.access);
  return {
    ...newIntent(job, "changed", found.access),
    why: byHand ? "the access was edited by hand" : job.why,
  };
}

/** Whether the cluster took an unfinished raise of access, and the target has changed since. */
const isOvertakenRaise = (
  { access }: LedgerEntry,
  { before = [] }: Intent,
  { found, target }: Update,
): boolean => covers(access, before) && sameSet(found.access, access) && !sameSet(target.access, access);

async function isUnchanged({ client }: ClusterJob, before: Account): Promise<boolean> {
  const now = (await client.listAdmins()).find(
    ({ clusterAdminID }) => clusterAdminID === before.clusterAdminID,
  );
  return now !== undefined && listedState(now) === listedState(before);
}

function setPassword(job: ClusterJob, id: number, { token, action }: Intent, owner: string): Promise<void> {
  const { table, secrets, client, place } = job;
  const secret = personSecret(place);
  return withLease(table, secretName(config, secret), token, async () => {
    const password = await secrets.issue(secret, token, owner);
    const isSet = action === "created" && (await client.accepts({ username: place.username, password }));
    if (!isSet) await client.modifyAdmin(id, { password });
    if (!(await secrets.describe(secret))?.everyDays) await secrets.schedule(secret);
  });
}

/** A web login keeps the rights that it began with, and outlives a new password. */
async function endStaleSessions(
  { sessions }: ClusterJob,
  { found, target }: Update,
  intent: Intent | undefined,
): Promise<void> {
  const demoted = !covers(target.access, [...found.access, ...(intent?.before ?? [])]);
  const lostPassword = intent?.action === "adopted" && hasPassword(found);
  if (demoted || lostPassword) await sessions.endThrough(found.clusterAdminID);
  if (demoted) await sessions.endOf(target.holding, found.username);
}
