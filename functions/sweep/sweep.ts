import { differences } from "#core/access/differences";
import { isHeld, isUnlisted, needsPerson } from "#core/access/findings";
import { needsWatch, policyDigest } from "#core/access/policy";
import { switchesNeeded } from "#core/access/sign-in";
import { isLate, openLeaves } from "#core/access/survey";
import { fileName, type People } from "#core/people/people";
import { listCluster } from "#lib/flows/survey-clusters";
import { survey } from "#lib/flows/take-survey";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import type { SweepReport } from "#lib/lambda/requests";
import { config, log, metric } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { readFindings, replaceFindings } from "#lib/stores/last-findings";
import { otherPolicies, roleHolders, watch, watched } from "#lib/stores/records";
import { readState, writeState } from "#lib/stores/state";
import type { Item, Table } from "#lib/stores/table";
import { dropDeadWork, returnDeadEvents } from "./dead-letters.ts";
import { noteFirstAdmins } from "./first-sweep.ts";
import { type Pace, tendSecrets } from "./tend-secrets.ts";

export async function sweep(services: QueueingServices, pace: Pace): Promise<SweepReport> {
  const { queues, clusters } = services;
  const errors: string[] = [];
  // Provision reads each person again, and would not act without an item that is skipped here.
  const table = services.table.skipping((problem) => errors.includes(problem) || errors.push(problem));
  // Leavers must not wait for a part that fails.
  const part = <Result>(work: Promise<Result>, otherwise: Result): Promise<Result> =>
    work.catch((error) => {
      errors.push(messageOf(error));
      return otherwise;
    });
  const third = (): number => Date.now() + (pace.deadline - Date.now()) / 3;

  const [policyRead, returnedEvents] = await Promise.all([
    part(readChangedPolicy(table, third()), false),
    part(returnDeadEvents(queues, third()), 0),
  ]);
  const [watching, before] = await Promise.all([watched(table), readFindings(table)]);
  const names = watching.map(({ sk }) => sk);
  const { people, clusters: surveys } = await survey(
    config,
    table,
    (name) => listCluster(clusters, name, switchesNeeded(config, name)),
    names,
  );
  const results = surveys.map((one) => differences(config, one, before, causeNow("sweep")));
  const work = results.flatMap((result) => result.work);
  const findings = results.flatMap((result) => result.findings);
  await queues.sendWork(work);

  await part(replaceFindings(table, before, findings), undefined);
  await part(noteFirstAdmins(table, surveys), undefined);
  await part(dropDeadWork(queues, surveys, third()), undefined);
  if (policyRead && errors.length === 0) await part(unwatch(table, watching, people), undefined);
  const tended = await part(tendSecrets(services, surveys, pace), { queued: 0, started: 0, errors: [] });
  errors.push(...tended.errors);

  const at = Date.now();
  const report: SweepReport = {
    at,
    queued: work.length + tended.queued,
    held: findings.filter(isHeld).length,
    findings,
    lateLeavers: surveys.flatMap(openLeaves).filter(({ leave }) => isLate(leave, at)).length,
    returnedEvents,
    rotationsStarted: tended.started,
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

/** A changed policy may give a role to anyone, so everyone is read: over several sweeps if need be. */
async function readChangedPolicy(table: Table, deadline: number): Promise<boolean> {
  const digest = policyDigest(config);
  // A policy may have come and gone between two sweeps.
  for (const note of await otherPolicies(table, config)) {
    await writeState(table, "policy", {});
    await table.delete(note, note.rev);
  }
  const state = await readState(table, "policy");
  const begun = state?.digest === digest ? state : undefined;
  if (begun && !begun.cursor) return true;
  for await (const { names, cursor } of roleHolders(table, config, Date.now(), begun?.cursor)) {
    await watch(table, names);
    await writeState(table, "policy", { digest, cursor });
    if (cursor && Date.now() > deadline) return false;
  }
  return true;
}

/** Intake writes facts and then the watch item, so an item that is unchanged since before the survey is safe to drop. */
async function unwatch(table: Table, watching: Item<unknown>[], people: People): Promise<void> {
  const needed = new Set(
    people.all.flatMap((person) => (needsWatch(config, person) ? person.logins.map(fileName) : [])),
  );
  await mapLimited(
    watching.filter(({ sk }) => !needed.has(sk)),
    16,
    (item) => table.delete(item, item.rev),
  );
}
