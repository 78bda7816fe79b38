import { revokeFact } from "#core/access/operator-facts";
import { normalLogin, OPERATOR } from "#core/facts/statement";
import { learn } from "#lib/flows/learn";
import { loadPeople } from "#lib/flows/load-people";
import type { RequestTo } from "#lib/lambda/requests";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";

/** A revoke is a fact like any other, whose source is the operator. */
export async function revoke(
  { table, queues }: QueueingServices,
  { revoked, ...request }: RequestTo<"revoke">,
): Promise<null> {
  const login = normalLogin(request.login);
  const cause = { ...causeNow(revoked ? "revoke" : "revoke --undo", request), source: OPERATOR };
  const { at } = cause;
  const action = revoked ? "revoked" : "unrevoked";
  const audited = audit(table, { at, action, login, why: "an operator said so", cause });
  // A revoke goes ahead even if it cannot be audited. The command then fails, and is run again.
  const [people] = await Promise.all([
    loadPeople(table, config, { names: [login] }, at),
    revoked ? audited.catch(() => undefined) : audited,
  ]);
  const record = { source: OPERATOR, login, facts: [revokeFact(people, login, revoked, at)] };
  await learn(config, table, queues, [{ record, cause, everywhere: revoked }]);
  await audited;
  return null;
}
