import { mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import type { Services } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";
import { deleteReviewed, writeReviewed } from "#lib/stores/review-decisions";

/** Records a reviewer's decisions. It changes no account. */
export async function loadReview(
  { table }: Services,
  { accounts, closed, reviewer, ...actor }: RequestTo<"review">,
): Promise<null> {
  const cause = causeNow("review", actor);
  const { at } = cause;
  await mapLimited(accounts, 16, async (account) => {
    const { cluster, username, login, access, decision, note } = account;
    const why = `${decision}, says ${reviewer}${note ? `: ${note}` : ""}`;
    const entry = { at, cluster, username, login, access, decision, reviewer, why, cause };
    // The audit entry comes first: no decision may count that the trail does not have.
    if (decision) await audit(table, { action: "reviewed", ...entry });
    await writeReviewed(table, { ...account, reviewer, at });
  });
  await mapLimited(closed, 16, (place) => deleteReviewed(table, place));
  return null;
}
