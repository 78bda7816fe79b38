import { type Account, type Cause, type Claim, hasPassword, type LedgerEntry } from "#core/access/account";
import type { Plan } from "#core/access/plan/situation";
import { blockText, type Leave } from "#core/people/people";
import { failedWith } from "#lib/element/errors";
import { log, metric } from "#lib/lambda/runtime";
import { deleteClaim } from "#lib/stores/claims";
import { deleteEntry, writeEntry } from "#lib/stores/ledger";
import { noteFormerAccount } from "#lib/stores/shared-passwords";
import { type ClusterJob, type Job, record } from "./job.ts";

const NO_LONGER_THERE = "the account was no longer there";

type Ending = Pick<Plan, "leave" | "succeeded">;

/** Removes an account that is ours, claimed, or being replaced by `adopt`. */
export async function remove(job: ClusterJob, found: Account, ending: Ending): Promise<void> {
  const { clusterAdminID: id, access, holding, claim } = found;
  if (!hasPassword(found)) await endSessionsFirst(job, id);
  await job.client.removeAdmin(id);
  if (holding) return clearUp(job, { ...job.place, username: found.username, id, access, holding }, ending);
  if (claim) await noteFormerAccount(job.table, { ...claim, highestId: job.highestId });
  try {
    await recordRemoval(
      job,
      { username: found.username, login: claim?.owner.login, before: access },
      ending.leave,
    );
    countRemoval(ending.leave);
    if (claim) await deleteClaim(job.table, claim);
  } finally {
    if (claim && !ending.succeeded) await job.sessions.endOf(claim.owner, found.username);
  }
}

/** A session that also matches a group's entry outlives this one, and may bear no name to find it by afterwards. */
async function endSessionsFirst({ sessions, place }: ClusterJob, id: number): Promise<void> {
  try {
    await sessions.endThrough(id);
  } catch (error) {
    if (!failedWith(error, "refused", "unknown-outcome")) throw error;
    log.warn("sessions not ended before the removal, which goes ahead", { ...place, reason: error.message });
  }
}

/** Clears up after an account of ours that is no longer there. */
export function close(job: ClusterJob, entry: LedgerEntry, leave: Leave | undefined): Promise<void> {
  return clearUp({ ...job, why: leave ? blockText(leave) : NO_LONGER_THERE }, entry, { leave });
}

async function clearUp(job: ClusterJob, entry: LedgerEntry, { leave, succeeded }: Ending): Promise<void> {
  const { table, secrets, sessions, place } = job;
  const { username, id, holding, access, removalAudited } = entry;
  // Sessions are access, so they wait for neither AWS nor the batch. If they cannot be ended, the rest still goes ahead.
  const [ending] = await Promise.allSettled([succeeded ? undefined : sessions.endOf(holding, username)]);
  await job.waitForOthers();
  await Promise.all([
    // With no ID, the account may have been made by a write whose reply was lost.
    removalAudited
      ? undefined
      : noteFormerAccount(table, { ...place, id: id ?? 0, owner: holding, highestId: job.highestId }),
    holding.signIn ? undefined : secrets.delete(place),
    removalAudited ? undefined : recordRemoval(job, { login: holding.login, before: access }, leave),
  ]);
  if (ending.status === "rejected") {
    await writeEntry(table, { ...entry, removalAudited: true });
    throw ending.reason;
  }
  await job.waitForOthers();
  // The entry goes last, since it is how a retry knows that there is something left to do.
  await deleteEntry(table, place);
  // 0.2.0 may have stored it under the cluster's own spelling of the DN.
  if (username !== place.username) await deleteEntry(table, entry);
  countRemoval(leave);
}

/** Drops a claim whose account has gone or become ours. With a `leave`, that counts as its removal. */
export async function dropClaim(job: Job, claim: Claim, leave: Leave | undefined): Promise<void> {
  const { username, owner, access } = claim;
  const what = { username, login: owner.login, before: access };
  if (!claim.shared) await noteFormerAccount(job.table, claim);
  if (leave) await recordRemoval({ ...job, why: blockText(leave) }, what, leave);
  else await record(job, { action: "unclaimed", ...what, why: "the account is gone, or is now managed" });
  await deleteClaim(job.table, claim);
}

function recordRemoval(
  job: Job,
  what: { username?: string; login?: string; before: string[] },
  leave: Leave | undefined,
): Promise<void> {
  const cause = leave ? causeOfLeave(leave, job.cause) : job.cause;
  return record(job, { action: "removed", ...what, cause, leaver: leave && true });
}

function countRemoval(leave: Leave | undefined): void {
  metric("AccountsRemoved");
  if (leave) metric("RemovalSeconds", (Date.now() - Math.max(leave.at, leave.receivedAt)) / 1000);
}

/** A leave is the cause of its removal, even when it was a sweep or a later event that queued the work. */
function causeOfLeave({ reason, source, eventId, at, receivedAt }: Leave, queued: Cause): Cause {
  const itself = queued.source === source && queued.at === at;
  return itself ? { ...queued, receivedAt } : { type: reason, source, eventId, at, receivedAt };
}

/** For `revoke --unmanaged`. With no `found`, an earlier attempt has removed it. */
export async function removeUnmanaged(
  job: ClusterJob,
  { id, login }: { id: number; login: string },
  found: Account | undefined,
  leave: Leave,
): Promise<void> {
  // Noted first, since the order is done, and is not tried again, once the account has gone.
  if (found)
    await noteFormerAccount(job.table, {
      ...job.place,
      id,
      owner: { person: "", login },
      highestId: job.highestId,
    });
  if (found && !hasPassword(found)) await endSessionsFirst(job, id);
  if (found) await job.client.removeAdmin(id);
  const once = { at: job.cause.at, token: `${job.place.cluster}#${id}` };
  // The command is the cause, but the removal fell due with the person's earliest leave.
  const cause = { ...job.cause, at: leave.at, receivedAt: leave.receivedAt };
  await record(job, { action: "removed", login, before: found?.access, cause, leaver: true }, once);
}

export async function forgetEntry(job: Job, { holding }: LedgerEntry): Promise<void> {
  if (!holding.signIn) await job.secrets.delete(job.place);
  await record(job, { action: "forgotten", login: holding.login });
  await deleteEntry(job.table, job.place);
}
