import type { AccountKey } from "#core/access/account";
import type { Listing } from "#core/access/cluster-state";
import { heldLeaves, holdsOn, removalsDue, workOn } from "#core/access/guard";
import { isDone, type Order, workForOrder } from "#core/access/orders";
import { switchesNeeded } from "#core/access/sign-in";
import type { ClusterSurvey } from "#core/access/survey";
import type { Work } from "#core/access/work";
import { assess } from "#core/findings/assess";
import {
  type Finding,
  type FindingKind,
  holdsIn,
  isHeld,
  isWorse,
  needsAttention,
} from "#core/findings/finding";
import type { Snapshot, UnreadableItem } from "#core/findings/snapshot";
import { readEvents, readSources, readSweepState } from "#lib/flows/read-snapshot";
import { orderSharedRotations } from "#lib/flows/rotate-shared";
import { listCluster, type Survey, surveyClusters } from "#lib/flows/survey-clusters";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { MINUTE } from "#lib/general/time";
import type { SweepReport } from "#lib/lambda/requests";
import { config, log, metric } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { causeNow, indexAudit } from "#lib/stores/audit";
import { readFindingItems, replaceFindings } from "#lib/stores/findings";
import { dataOf } from "#lib/stores/item-kind";
import { logFindingChanges, readUnsentSince } from "#lib/stores/notifications";
import { ORDER, PENDING } from "#lib/stores/orders";
import { readRemovals } from "#lib/stores/review-decisions";
import { readBannerReport, writeState } from "#lib/stores/state";
import type { Item } from "#lib/stores/table";
import { sendTimers, timersFor } from "#lib/stores/timers";
import { watched } from "#lib/stores/watch-list";
import { dropDeadWork, dropEndedDelays, keepRejectedEvents, returnDeadEvents } from "./dead-letters.ts";
import { indexRecords } from "./index-records.ts";
import { noteFirstAdmins, notePending, noteUnclaimedAccounts } from "./notes.ts";
import { checkSecrets, type Pace } from "./secrets.ts";
import { leaversSessions } from "./sessions.ts";
import { readChangedPolicy, unwatch } from "./watch-list.ts";

/** Access that has outlasted its end by this much fires an alarm of its own. */
const LATE_LEAVER_MS = 15 * MINUTE;
const MOST_ERRORS = 20;

/** Collects what goes wrong, so that leavers never wait for a part of the sweep that fails. */
class Troubles {
  readonly errors = new Set<string>();
  readonly unreadable = new Map<string, UnreadableItem>();

  attempt<Result>(part: Promise<Result>): Promise<Result | undefined> {
    return part.catch((error) => void this.errors.add(messageOf(error)));
  }
}

export async function sweep(all: QueueingServices, pace: Pace): Promise<SweepReport> {
  const troubles = new Troubles();
  // Provision reads each person again, and would not act without an item that is skipped here.
  const table = all.table.skipping((item) => troubles.unreadable.set(item.reason, item));
  const services = { ...all, table };
  const { queues, clusters } = services;
  const thirdOfTheTimeLeft = (): number => Date.now() + (pace.deadline - Date.now()) / 3;

  const [policyRead = false, returnedEvents = 0] = await Promise.all([
    troubles.attempt(readChangedPolicy(table, thirdOfTheTimeLeft())),
    troubles.attempt(returnDeadEvents(queues, thirdOfTheTimeLeft())),
    troubles.attempt(indexRecords(config, table, thirdOfTheTimeLeft())),
  ]);
  // Read before the clusters are, so that nothing newer than their lists is taken for done.
  const [watching, before, stored, pending] = await Promise.all([
    watched(table),
    readFindingItems(table),
    ORDER.list(table),
    PENDING.list(table),
  ]);
  const list = (name: string): Promise<Listing> => listCluster(clusters, name, switchesNeeded(config, name));
  const survey = await surveyClusters(
    config,
    table,
    list,
    watching.map(({ sk }) => sk),
  );
  const recorded = dataOf(before);
  const { work, removals, done, orders } = nextSteps(survey, recorded, stored);
  await queues.sendWork(work);
  const isLeaveHeld = heldLeaves(config, survey.clusters, holdsIn(recorded));
  await mapLimited(survey.clusters, 25, (one) =>
    troubles.attempt(
      leaversSessions(services, one, isLeaveHeld, causeNow("sweep")).then((more) => queues.sendWork(more)),
    ),
  );

  await troubles.attempt(sendTimers(queues, timersFor(config, survey.people.all, Date.now())));
  await troubles.attempt(notePending(table, pending, removals, orders));
  await troubles.attempt(mapLimited(done, 16, (order) => table.delete(order, order.rev)));
  await troubles.attempt(noteFirstAdmins(table, survey.clusters));
  await troubles.attempt(noteUnclaimedAccounts(table, survey.clusters));
  await troubles.attempt(dropDeadWork(queues, survey.clusters, thirdOfTheTimeLeft()));
  await troubles.attempt(keepRejectedEvents(services, thirdOfTheTimeLeft()));
  await troubles.attempt(dropEndedDelays(services));
  const sawEveryone = policyRead && troubles.errors.size + troubles.unreadable.size === 0;
  if (sawEveryone) await troubles.attempt(unwatch(table, watching, survey.people));
  orders.push(...((await troubles.attempt(orderSharedRotations(table, survey, isLeaveHeld))) ?? []));
  const secrets = await troubles.attempt(checkSecrets(services, survey.clusters, orders, pace));
  for (const error of secrets?.errors ?? []) troubles.errors.add(error);
  await troubles.attempt(indexAudit(table, thirdOfTheTimeLeft()));

  const known = { ...survey, recorded, orders, pending: dataOf(pending), passwords: secrets?.passwords };
  const findings = assess(await completeSnapshot(services, troubles, known));
  if (config.notifications) await troubles.attempt(logFindingChanges(table, findings, Date.now()));
  await troubles.attempt(replaceFindings(table, before, findings));

  const at = Date.now();
  const errors = [...troubles.errors].slice(0, MOST_ERRORS);
  await writeState(table, "sweep", { at, errors });
  const report: SweepReport = {
    at,
    queued: work.length + (secrets?.queued ?? 0),
    held: findings.filter(isHeld).length,
    findings,
    lateLeavers: findings.filter(({ dueSince }) => dueSince && at - Date.parse(dueSince) > LATE_LEAVER_MS)
      .length,
    returnedEvents,
    rotationsStarted: secrets?.started ?? 0,
    policyRead,
    errors: [...troubles.unreadable.keys(), ...errors].slice(0, MOST_ERRORS),
  };
  publish(report, recorded);
  return report;
}

/** The work that the clusters and the operators' orders call for, and which of those orders are done. */
function nextSteps(
  { clusters }: Survey,
  recorded: Finding[],
  stored: Item<Order>[],
): { work: Work[]; removals: AccountKey[]; done: Item<Order>[]; orders: Order[] } {
  const earlier = holdsIn(recorded);
  const guarded = clusters.map((survey) => ({ survey, holds: holdsOn(config, survey, earlier) }));
  const surveyFor = ({ cluster }: Order): ClusterSurvey | undefined =>
    clusters.find((one) => one.cluster === cluster);
  const done = stored.filter(({ data }) => isDone(config, data, surveyFor(data)));
  const orders = dataOf(stored.filter((item) => !done.includes(item)));
  const cause = causeNow("sweep");
  return {
    work: [
      ...guarded.flatMap(({ survey, holds }) => workOn(config, survey, holds, cause)),
      ...orders.flatMap((order) => workForOrder(config, order, surveyFor(order))),
    ],
    removals: guarded.flatMap(({ survey, holds }) => removalsDue(survey, holds)),
    done,
    orders,
  };
}

async function completeSnapshot(
  { table, queues }: QueueingServices,
  troubles: Troubles,
  known: Survey & Pick<Snapshot, "recorded" | "orders" | "pending" | "passwords">,
): Promise<Snapshot> {
  const [sources, events, banner, reviewRemovals, unsentSince, { complete }] = await Promise.all([
    troubles.attempt(readSources(table, known)),
    troubles.attempt(readEvents(table, queues)),
    readBannerReport(table),
    readRemovals(table),
    troubles.attempt(readUnsentSince(table, config)),
    readSweepState(table),
  ]);
  const now = Date.now();
  const sweep = { at: now, errors: [...troubles.errors].slice(0, MOST_ERRORS), complete };
  return {
    ...known,
    now,
    sources,
    events,
    banner,
    reviewRemovals,
    unsentSince,
    sweep,
    unreadable: [...troubles.unreadable.values()],
  };
}

function publish({ findings, ...report }: SweepReport, recorded: Finding[]): void {
  const pressing = findings.filter(needsAttention);
  const tally = (...kinds: FindingKind[]): number =>
    findings.filter(({ kind }) => kinds.includes(kind)).length;
  metric("Sweeps");
  metric("LateLeavers", report.lateLeavers);
  metric("HeldRemovals", report.held);
  metric("Findings", pressing.length);
  const before = new Map(recorded.map((one) => [one.id, one]));
  metric("NewFindings", findings.filter((one) => isWorse(one, before.get(one.id))).length);
  metric("OverdueRotations", tally("rotation-overdue"));
  metric("UnreachableClusters", tally("unreachable", "not-enrolled", "unknown-cluster"));
  log.info("sweep done", { ...report, findings: pressing.slice(0, 50) });
}
