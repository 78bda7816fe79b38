import { isHeldUnder, withdrawal } from "#core/access/guard";
import { policyDigest } from "#core/access/policy";
import { type Finding, isHeld } from "#core/findings/finding";
import { mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { config, warnOfItem } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";
import { readFindings, writeFinding } from "#lib/stores/findings";

/** Releases the losses that the last sweep held, or those with these `ids`, and nothing that has come up since. */
export async function approve(
  { table, queues }: QueueingServices,
  { cluster, ids, ...actor }: RequestTo<"approve">,
): Promise<Finding[]> {
  const held = (await readFindings(table.skipping(warnOfItem))).filter(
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
      why: hold.summary,
      cause,
    });
    await writeFinding(table, { ...hold, approved: true, severity: "info" });
  });
  await queues.sendWork(
    holds.map(({ cluster = "", username = "", losses }) => ({
      cluster,
      username,
      cause,
      order: withdrawal(config, losses),
      urgent: true,
    })),
  );
  return holds;
}
