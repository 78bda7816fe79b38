import { differences } from "#core/access/differences";
import { isDoubt } from "#core/access/doubt-kinds";
import { isHeld, isUnlisted, needsPerson } from "#core/access/findings";
import { switchesNeeded } from "#core/access/sign-in";
import type { Listing } from "#core/access/site";
import { isLate, openLeaves } from "#core/access/survey";
import { findDoubts } from "#lib/flows/find-doubts";
import { listCluster, surveyClusters } from "#lib/flows/survey-clusters";
import { messageOf } from "#lib/general/error-message";
import type { SweepReport } from "#lib/lambda/requests";
import { config, log, metric } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { readFindings, replaceFindings } from "#lib/stores/last-findings";
import { writeState } from "#lib/stores/state";
import { watched } from "#lib/stores/watch-list";
import { dropDeadWork, returnDeadEvents } from "./dead-letters.ts";
import { fileRecords } from "./file-records.ts";
import { noteFirstAdmins } from "./first-sweep.ts";
import { type Pace, tendSecrets } from "./tend-secrets.ts";
import { readChangedPolicy, unwatch } from "./tend-watch-list.ts";

export async function sweep(services: QueueingServices, pace: Pace): Promise<SweepReport> {
  const { queues, clusters } = services;
  const errors: string[] = [];
  const note = (problem: string): void => {
    if (!errors.includes(problem)) errors.push(problem);
  };
  // Provision reads each person again, and would not act without an item that is skipped here.
  const table = services.table.skipping(note);
  // Leavers must not wait for a part that fails.
  const attempt = <Result>(part: Promise<Result>): Promise<Result | undefined> =>
    part.catch((error) => {
      note(messageOf(error));
      return undefined;
    });
  const thirdOfTheTimeLeft = (): number => Date.now() + (pace.deadline - Date.now()) / 3;

  const [policyRead = false, returnedEvents = 0] = await Promise.all([
    attempt(readChangedPolicy(table, thirdOfTheTimeLeft())),
    attempt(returnDeadEvents(queues, thirdOfTheTimeLeft())),
    attempt(fileRecords(config, table, thirdOfTheTimeLeft())),
  ]);
  const [watching, before] = await Promise.all([watched(table), readFindings(table)]);
  const names = watching.map(({ sk }) => sk);
  const list = (name: string): Promise<Listing> => listCluster(clusters, name, switchesNeeded(config, name));
  const surveyed = await surveyClusters(config, table, list, names);
  const onClusters = before.filter((finding) => !isDoubt(finding));
  const results = surveyed.clusters.map((one) => differences(config, one, onClusters, causeNow("sweep")));
  const work = results.flatMap((result) => result.work);
  await queues.sendWork(work);

  // Doubts that cannot be looked at again still stand.
  const doubts = (await attempt(findDoubts(config, table, surveyed)))?.doubts ?? before.filter(isDoubt);
  const findings = [...results.flatMap((result) => result.findings), ...doubts];
  await attempt(replaceFindings(table, before, findings));
  await attempt(noteFirstAdmins(table, surveyed.clusters));
  await attempt(dropDeadWork(queues, surveyed.clusters, thirdOfTheTimeLeft()));
  if (policyRead && errors.length === 0) await attempt(unwatch(table, watching, surveyed.people));
  const secrets = await attempt(tendSecrets(services, surveyed.clusters, pace));
  secrets?.errors.forEach(note);

  const at = Date.now();
  const report: SweepReport = {
    at,
    queued: work.length + (secrets?.queued ?? 0),
    held: findings.filter(isHeld).length,
    findings,
    lateLeavers: surveyed.clusters.flatMap(openLeaves).filter(({ leave }) => isLate(leave, at)).length,
    returnedEvents,
    rotationsStarted: secrets?.started ?? 0,
    policyRead,
    errors: errors.slice(0, 20),
  };
  await writeState(table, "sweep", { at, errors: report.errors });
  publish(report);
  return report;
}

function publish({ findings, ...report }: SweepReport): void {
  const pressing = findings.filter(needsPerson);
  metric("Sweeps");
  metric("LateLeavers", report.lateLeavers);
  metric("HeldRemovals", report.held);
  metric("Findings", pressing.length);
  metric("UnreachableClusters", findings.filter(isUnlisted).length);
  log.info("sweep done", { ...report, findings: pressing.slice(0, 50) });
}
