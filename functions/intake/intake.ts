import { namesGroup } from "#core/access/policy";
import type { Row } from "#core/access/unchanged-rows";
import { digest, type EventQueue } from "#core/environment/names";
import { emptyRecord, factsOf, recordKey, timing } from "#core/facts/facts";
import type { GroupDeletion, Reading } from "#core/facts/statement";
import { isGroup } from "#core/facts/traits";
import { LONGEST_WAIT } from "#core/findings/snapshot";
import { learn, type News } from "#lib/flows/learn";
import { mapLimited, unique } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { isolate } from "#lib/general/isolate";
import { config, log, metric, warnOfItem } from "#lib/lambda/runtime";
import { statementsIn, urgentPart } from "#lib/sources/long-messages";
import { readMessage } from "#lib/sources/read-message";
import { redactPasswords } from "#lib/sources/redact";
import { DELAYED, writeRejection } from "#lib/stores/events";
import { writeHeard } from "#lib/stores/heard";
import { readLedger } from "#lib/stores/ledger";
import { forwarded, type Incoming } from "#lib/stores/queues";
import { saveGroupDeletion } from "#lib/stores/records";
import type { Stores } from "#lib/stores/stores";
import type { Table } from "#lib/stores/table";
import { rememberRows, skippable, skipUnchanged } from "./unchanged-rows.ts";

type IntakeStores = Pick<Stores, "table" | "queues">;

export interface Delivered extends Incoming {
  sentAt: number;
  /** It has been received before, as this message or as one that became a dead letter. */
  isRetry: boolean;
}

const LARGE = 64 * 1024;

/**
 * Returns the ids of the messages to try again. Large ones go last and alone, so that if one runs out of
 * time the others have taken effect. Its next try writes only what is still missing.
 */
export async function intake(
  stores: IntakeStores,
  queue: EventQueue,
  messages: Delivered[],
): Promise<string[]> {
  const { table } = stores;
  const late = messages.filter(({ sentAt }) => Date.now() - sentAt > LONGEST_WAIT);
  await Promise.all(late.map((message) => noteDelay(table, message)));
  const small = messages.filter(({ body }) => body.length <= LARGE);
  const large = messages.filter(({ body }) => body.length > LARGE).map((message) => [message]);
  const results = await mapLimited([small, ...large], 1, (some) =>
    isolate(
      some,
      (batch) => apply(stores, queue, batch).then(() => []),
      (message, error) => [{ message, reason: messageOf(error) }],
    ),
  );
  const failures = results.flat();
  for (const { message, reason } of failures) {
    log.error("event failed, and will be tried again", { messageId: message.id, reason });
    await noteDelay(table, message, reason);
  }
  const failed = failures.map(({ message }) => message);
  const caughtUp = messages.filter((one) => (one.isRetry || late.includes(one)) && !failed.includes(one));
  await Promise.all(caughtUp.map((message) => DELAYED.delete(table, delayId(message)).catch(notNoted)));
  return failed.map(({ id }) => id);
}

/** Stays the same when the sweep returns a dead letter as a new message. */
const delayId = ({ receivedAt, body }: Incoming): string => digest(`${receivedAt} ${body}`);

const notNoted = (error: unknown): void =>
  log.warn("a delay was not noted in the table", { reason: messageOf(error) });

/** Tells `status` of a message that has failed, or has waited too long. */
async function noteDelay(table: Table, message: Incoming, failure?: string): Promise<void> {
  const id = delayId(message);
  await DELAYED.put(table, id, { id, receivedAt: message.receivedAt, failure }).catch(notNoted);
}

async function apply(stores: IntakeStores, queue: EventQueue, messages: Incoming[]): Promise<void> {
  const all = messages.map((message) => {
    const readings = readMessage(message.body, { config, source: message.attributes.source });
    return { message, readings, urgent: queue === "events" ? urgentPart(readings) : undefined };
  });
  for (const { message, readings } of all) {
    for (const reading of readings) {
      if ("deletion" in reading) await deleteGroup(stores, reading.deletion, message.receivedAt);
    }
  }
  const rows = all.flatMap(({ message: { receivedAt }, readings, urgent = statementsIn(readings) }) =>
    urgent.map((statement) => ({ statement, receivedAt })),
  );
  const full = await applyStatements(stores, rows, queue === "bulk" ? skippable(rows) : []);
  await stores.queues.send(
    "bulk",
    all.filter(({ urgent }) => urgent).map(({ message }) => forwarded(message)),
  );

  const read = all.filter(({ urgent }) => !urgent);
  const sources = unique(rows.map(({ statement }) => statement.source));
  await Promise.all(sources.map((source) => writeHeard(stores.table, source, Date.now(), queue)));
  const outcomes = read.map(({ message, readings }) => ({
    message,
    readings: readings.map((one) => unlessFull(one, full)),
  }));
  const rejected = outcomes.flatMap(({ message, readings }) => rejection(message, readings));
  await Promise.all(rejected.map((message) => writeRejection(stores.table, message)));
  await stores.queues.send("rejected", rejected);
  for (const { message, readings } of outcomes) report(message, readings);
}

/** Returns the keys of records that were too full to take everything. */
async function applyStatements(
  { table, queues }: IntakeStores,
  all: Row[],
  rosterRows: Row[],
): Promise<string[]> {
  const skipped = await skipUnchanged(table, rosterRows);
  const news = all.filter((row) => !skipped.has(row)).map(newsOf);
  if (news.length === 0) return [];
  const learnt = await learn(config, table, queues, news);
  const { full } = learnt;
  const applied = rosterRows.filter((row) => !skipped.has(row) && !full.includes(recordKey(row.statement)));
  await rememberRows(table, applied, learnt);
  return full;
}

function newsOf({ statement, receivedAt }: Row): News {
  const { type, source, eventId, status, time } = statement;
  return {
    record: { ...emptyRecord(statement), facts: factsOf(statement, receivedAt) },
    cause: { type, source, eventId, at: timing(time, receivedAt).at, receivedAt },
    // An HR export restates every past leaver every night, so those go only where the ledger points.
    everywhere: (status === "left" || status === "suspended") && statement.endAt === undefined,
    bulk: statement.bulk,
  };
}

async function deleteGroup(
  { table, queues }: IntakeStores,
  deletion: GroupDeletion,
  receivedAt: number,
): Promise<void> {
  const { source, group, eventId, time } = deletion;
  const { at } = timing(time, receivedAt);
  await saveGroupDeletion(table, { ...deletion, time: at });
  if (group.name !== undefined && !namesGroup(config, group)) return;
  const cause = { type: "group deleted", source, eventId, at, receivedAt };
  const members = (await readLedger(table.skipping(warnOfItem))).filter(({ holding }) =>
    holding.grants?.some(
      ({ group: basis }) => basis?.[0] === source && (!group.name || isGroup(group, basis[1])),
    ),
  );
  await queues.sendWork(members.map(({ cluster, username }) => ({ cluster, username, cause, urgent: true })));
}

function unlessFull(reading: Reading, full: string[]): Reading {
  if (!("statement" in reading) || !full.includes(recordKey(reading.statement))) return reading;
  const reason = `${recordKey(reading.statement)} has too many facts to store: only its status was taken. Send only the groups that roles name.`;
  return { outcome: "rejected", reason };
}

function reasonOf(readings: Reading[]): string | undefined {
  const reasons = readings.flatMap((reading) => (reading.outcome === "rejected" ? [reading.reason] : []));
  if (reasons.length === 0) return undefined;
  const share = readings.length > 1 ? `${reasons.length} of ${readings.length} entries: ` : "";
  // An attribute takes no control characters or half characters.
  return `${share}${reasons.slice(0, 5).join("; ")}`
    .slice(0, 1500)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "?");
}

function rejection(message: Incoming, readings: Reading[]): Incoming[] {
  const reason = reasonOf(readings);
  if (reason === undefined) return [];
  const { attributes } = forwarded(message);
  return [
    {
      ...message,
      body: redactPasswords(message.body),
      attributes: { ...attributes, reason, rejection: message.id },
    },
  ];
}

function report({ id }: Incoming, readings: Reading[]): void {
  const tally = (outcome: Reading["outcome"]): number =>
    readings.filter((one) => one.outcome === outcome).length;
  const counts = { applied: tally("applied"), irrelevant: tally("irrelevant"), rejected: tally("rejected") };
  metric("EventsApplied", counts.applied);
  metric("EventsIrrelevant", counts.irrelevant);
  metric("EventsRejected", counts.rejected);
  const entries = readings.slice(0, 10).map((reading) => {
    if (!("statement" in reading)) return reading;
    const { source, id, login, type, eventId } = reading.statement;
    return { outcome: reading.outcome, source, id, login, type, eventId };
  });
  log[counts.rejected > 0 ? "warn" : "info"]("event read", { messageId: id, ...counts, entries });
}
