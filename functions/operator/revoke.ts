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
  const [people] = await Promise.all([
    loadPeople(table, config, { names: [login] }, at),
    audit(table, { at, action: revoked ? "revoked" : "unrevoked", login, why: "an operator said so", cause }),
  ]);
  const record = { source: OPERATOR, login, facts: [revokeFact(people, login, revoked, at)] };
  await learn(config, table, queues, [{ record, cause, everywhere: revoked }]);
  return null;
}
