import { sameAccount } from "#core/access/account";
import { accountsDue } from "#core/access/due";
import { isHeldUnder, withdrawal } from "#core/access/guard";
import { ownerOf } from "#core/access/owners";
import { policyDigest } from "#core/access/policy";
import type { Work } from "#core/access/work";
import { type Finding, isHeld } from "#core/findings/finding";
import { loadPeople } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { config, warnOfItem } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";
import { readFindings, writeFinding } from "#lib/stores/findings";
import { readEntries } from "#lib/stores/ledger";
import type { Table } from "#lib/stores/table";
import { releaseLeavers, withLimitHolds } from "./leaver-limit.ts";

/** Releases what the last sweep held and what the limit on leavers holds, or only the holds with these `ids`. */
export async function approve(
  { table, queues }: QueueingServices,
  { cluster, ids, ...actor }: RequestTo<"approve">,
): Promise<Finding[]> {
  const readable = table.skipping(warnOfItem);
  const recorded = (await readFindings(readable)).filter(({ kind }) => kind === "held-removal");
  const all = await withLimitHolds(readable, recorded);
  const held = all.findings.filter(
    (one) => isHeld(one) && (cluster ?? one.cluster) === one.cluster && (ids?.includes(one.id) ?? true),
  );
  const policy = policyDigest(config);
  const holds = held.filter((hold) => isHeldUnder(policy, hold));
  if (held.length > 0 && holds.length === 0) {
    throw new Error(
      "The policy has changed since these removals were held, so none was released. Run `sweep` while their cluster answers, and approve what it holds then.",
    );
  }
  const cause = causeNow("approve", actor);
  await mapLimited(holds, 16, async (hold) => {
    await audit(table, {
      at: cause.at,
      action: "approved",
      cluster: hold.cluster,
      username: hold.username,
      login: hold.login,
      why: hold.summary,
      cause,
    });
    await writeFinding(table, { ...hold, approved: true, severity: "info" });
  });
  await releaseLeavers(table, all, holds, cluster === undefined && ids === undefined);
  const work = holds.map(({ cluster = "", username = "", losses }) => ({
    cluster,
    username,
    cause,
    order: withdrawal(config, losses, true),
    urgent: true,
  }));
  await queues.sendWork(work);
  await queues.sendWork(await successorsOf(readable, work));
  return holds;
}

/** The same orders for the accounts that have waited, since an upgrade, to replace these under another login. */
async function successorsOf(table: Table, work: Work[]): Promise<Work[]> {
  const entries = (await readEntries(table, work)).filter(({ unchecked }) => unchecked);
  if (entries.length === 0) return [];
  const people = await loadPeople(
    table,
    config,
    { records: entries.map(({ holding }) => holding.person) },
    Date.now(),
  );
  return entries.flatMap((entry) => {
    const owner = ownerOf(people, entry.holding);
    const ordered = work.find((one) => sameAccount(one, entry));
    if (!ordered || !owner || owner.login === entry.holding.login) return [];
    return accountsDue(config, owner, entry.cluster).flatMap(({ username }) =>
      username === undefined ? [] : { ...ordered, username, login: owner.login },
    );
  });
}
