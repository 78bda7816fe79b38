import { OPERATOR } from "#core/facts/statement";
import type { RequestTo } from "#lib/lambda/requests";
import type { Services } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";

/** Audits a command that makes its change by another route, such as the events queue. */
export async function recordCommand(
  { table }: Services,
  { name, what, ...actor }: RequestTo<"record-command">,
): Promise<null> {
  const cause = { ...causeNow(name, actor), source: OPERATOR };
  await audit(table, { at: cause.at, action: "command", why: what, cause });
  return null;
}
