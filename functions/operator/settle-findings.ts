import { unlinkFact } from "#core/access/operator-facts";
import { emptyRecord, type Fact, type SourceRecord } from "#core/facts/facts";
import { OPERATOR } from "#core/facts/statement";
import { linkOf } from "#core/people/matching";
import { learn } from "#lib/flows/learn";
import { loadPeople } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices, Services } from "#lib/lambda/services";
import { audit, causeNow } from "#lib/stores/audit";
import { deleteRejection, readRejection } from "#lib/stores/events";
import { writeDismissal } from "#lib/stores/findings";
import { ORDER } from "#lib/stores/orders";
import { readRecords } from "#lib/stores/records";

/** A link is a fact like any other, stored on the record that it is about. */
export async function link({ table, queues }: QueueingServices, request: RequestTo<"link">): Promise<null> {
  const { record: key, login, person, linked } = request;
  const [stored] = (await readRecords(table, { keys: [key] })).records;
  if (!stored) throw new Error(`There is no record ${key}.`);
  const cause = { ...causeNow(linked ? "link" : "link --undo", request), source: OPERATOR };
  const { at, receivedAt } = cause;
  const why = `an operator said that the record ${key} is ${linked ? "" : "not "}this person`;
  await audit(table, { at, action: linked ? "linked" : "unlinked", login, why, cause });
  const said = { kind: "link" as const, linked, login, person, at, receivedAt };
  const withFact = (fact: Fact): SourceRecord => ({ ...emptyRecord(stored), facts: [fact] });
  const fact = linked
    ? said
    : await unlinkFact({ key, wasLinked: linkOf(stored)?.person === person }, said, (unlink) =>
        loadPeople(table, config, { records: [person], unsaved: [withFact(unlink)] }, at),
      );
  await learn(config, table, queues, [{ record: withFact(fact), cause, everywhere: true }]);
  return null;
}

export async function dismiss({ table }: QueueingServices, request: RequestTo<"dismiss">): Promise<null> {
  const { id, login, detail, reason, order, by } = request;
  const cause = { ...causeNow("dismiss", request), source: OPERATOR };
  await audit(table, {
    at: cause.at,
    action: "dismissed",
    login,
    why: `${reason} (finding ${id}: ${detail})`,
    cause,
  });
  if (order === undefined) await writeDismissal(table, { id, reason, by, at: cause.at });
  else await ORDER.delete(table, order);
  return null;
}

/** Ends the findings of rejected events, once the command has replayed or discarded them. */
export async function closeRejections(
  { table }: Services,
  { ids, outcome, ...actor }: RequestTo<"close-rejections">,
): Promise<null> {
  const cause = {
    ...causeNow(outcome === "replayed" ? "rejected replay" : "rejected discard", actor),
    source: OPERATOR,
  };
  await mapLimited(ids, 16, async (id) => {
    const rejection = await readRejection(table, id);
    const why = `the rejected event ${id}${rejection ? `: ${rejection.reason}` : ""}`;
    await audit(table, { at: cause.at, action: outcome, why, cause });
    await deleteRejection(table, id);
  });
  return null;
}
