import type { Cause } from "#core/access/account";
import { type AccessRequest, asOfNow, type RequestStep, stateOf, worthKeeping } from "#core/access/requests";
import { workFor } from "#lib/flows/concerned-work";
import { loadPeople } from "#lib/flows/load-people";
import { durationText, timeText } from "#lib/general/time";
import { config } from "#lib/lambda/runtime";
import { changeRequests } from "#lib/stores/access-requests";
import { type AuditEntry, audit } from "#lib/stores/audit";
import type { Stores } from "#lib/stores/stores";
import { sendTimers, timersFor } from "#lib/stores/timers";

export type RequestStores = Pick<Stores, "table" | "queues">;

const isNews = (request: AccessRequest): boolean => request.announced !== stateOf(request);

/**
 * Records the ends that have fallen due among one person's requests, and tells the audit trail and provision of all
 * that is new. A request is marked as announced last, so the next run finishes what a crash stops.
 */
export async function announce(
  { table, queues }: RequestStores,
  key: string,
  known?: AccessRequest[],
): Promise<void> {
  const now = Date.now();
  if (known && worthKeeping(known, now).filter((one) => one.ended && !isNews(one)).length === known.length)
    return;
  const person = (await loadPeople(table, config, { records: [key] }, now)).byRecord(key);
  const stored = await changeRequests(table, key, (requests) =>
    worthKeeping(
      requests.map((one) => asOfNow(config, one, person, now)),
      now,
    ),
  );
  const news = stored.filter(isNews);
  const entries = news.flatMap(entriesOf);
  const cause = entries.at(-1)?.cause;
  if (!cause) return;
  for (const entry of entries)
    await audit(table, entry, { at: entry.at, token: `${entry.request?.id}#${entry.action}` });
  if (news.some(({ approved }) => approved)) {
    // Read again, since an approval may have come after the first read.
    const loadedAt = Date.now();
    const latest = (await loadPeople(table, config, { records: [key] }, loadedAt)).byRecord(key);
    if (latest) {
      await queues.sendWork(await workFor(config, table, [{ person: latest, cause }]));
      await sendTimers(queues, timersFor(config, [latest], loadedAt));
    }
  }
  const told = new Map(news.map((one) => [one.id, stateOf(one)]));
  await changeRequests(table, key, (requests) =>
    requests.map((one) => (told.get(one.id) === stateOf(one) ? { ...one, announced: stateOf(one) } : one)),
  );
}

/** An entry for each step so far. Writing one again adds nothing. */
function entriesOf(request: AccessRequest): AuditEntry[] {
  const { id, login, role, seconds, cluster, reason, asked, approved, ended } = request;
  const needsApproval = !approved || approved.by !== undefined;
  const entry = (action: AuditEntry["action"], type: string, step: RequestStep, why: string): AuditEntry => {
    const { at, by } = step;
    const cause: Cause = { type, by, reason: by && step.reason, at, receivedAt: at };
    return { at, action, login, cluster, why, cause, request: { id, role, seconds, needsApproval } };
  };
  const what = `request ${id} for ${role}`;
  const entries = [
    entry("requested", "access request", { ...asked, reason }, `${what}, for ${durationText(seconds)}`),
  ];
  if (approved?.by) {
    const until = timeText(approved.at + seconds * 1000);
    entries.push(
      entry("request-approved", "access approve", approved, `${what} was approved, until ${until}`),
    );
  }
  if (ended?.denied) entries.push(entry("request-denied", "access deny", ended, `${what} was denied`));
  else if (ended?.by) entries.push(entry("request-ended", "access end", ended, `${what} was ended`));
  else if (ended)
    entries.push(entry("request-ended", "request ended", ended, `${what} ended: ${ended.reason}`));
  return entries;
}
