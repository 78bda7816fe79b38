import type { QueueName } from "#core/environment/names";
import { lastReads } from "#lib/flows/directory-health";
import { mapLimited } from "#lib/general/collections";
import { readFindings } from "#lib/stores/last-findings";
import { readState } from "#lib/stores/state";
import type { Deployment } from "../deployment/deployment.ts";
import { bannerProblems } from "../terminal/banner-report.ts";
import { count, when } from "../terminal/output.ts";
import { type Heard, lastHeard } from "../terminal/sources-table.ts";
import { accessProblems, type Next } from "./access-problems.ts";
import { openFindings, type ShownFinding } from "./open-findings.ts";
import { stoppedSweep } from "./stopped-sweep.ts";

export interface Health {
  ok: boolean;
  /** What needs a person, a line each. */
  problems: string[];
  complete: boolean;
  clusters: { cluster: string; health: string; accounts: number; banner?: string }[];
  sources: Heard[];
  queues: Record<string, number>;
  lastSweep: string | null;
  rotations: { secret: string; changedAt: string; overdue: boolean; failure?: string }[];
  complianceFile: string;
  /** What is worth knowing, but calls nobody. */
  notes: string[];
  findings: ShownFinding[];
}

/** Each queue, and what to do if it should be empty but is not. */
const queueAdvice = (next: Next): Record<QueueName, string | undefined> => ({
  events: undefined,
  "work.fifo": undefined,
  "urgent.fifo": undefined,
  rejected: `See: ${next("rejected list")}`,
  "events-dlq": "The sweep returns them to intake.",
  "work-dlq.fifo": "The sweep clears them once their cluster answers.",
});

export async function gatherHealth(deployment: Deployment, next: Next): Promise<Health> {
  const { table, queues: sqs } = deployment.stores;
  const advice = queueAdvice(next);
  const [survey, passwords, banner, recorded, reads, sweep, queues] = await Promise.all([
    deployment.survey(),
    deployment.ask({ command: "passwords" }),
    deployment.banners(),
    readFindings(table),
    lastReads(table),
    readState(table, "sweep"),
    mapLimited(Object.keys(advice) as QueueName[], 5, async (queue) => ({
      queue,
      ...(await sqs.describe(queue)),
    })),
  ]);
  const now = Date.now();
  const clusters = survey.clusters.map(({ cluster, problem, accounts }) => ({
    cluster,
    health: problem?.kind ?? "ok",
    accounts: accounts.filter(({ found }) => found?.kind === "ours").length,
    banner: banner.clusters.find((one) => one.cluster === cluster)?.state,
  }));
  const dropped = clusters.filter(
    ({ cluster, accounts, health }) =>
      accounts > 0 && health !== "unknown-cluster" && !Object.hasOwn(deployment.config.clusters, cluster),
  );
  const findings = openFindings(survey, recorded);
  const rotations = passwords.filter(({ overdue, failure }) => overdue || failure);
  const stopped = stoppedSweep(survey.config, sweep?.at, queues[0]?.createdAt);

  const problems = [
    ...accessProblems(survey, findings, next, now),
    ...survey.unreadable,
    ...dropped.map(
      ({ cluster, accounts }) =>
        `${cluster}: this file no longer names the cluster, but we have ${count(accounts, "account")} there`,
    ),
    ...queues.flatMap(({ queue, messages }) =>
      advice[queue] && messages > 0 ? `${queue}: ${count(messages, "message")}. ${advice[queue]}` : [],
    ),
    ...(stopped ? [`${stopped}. To see why: ${next("sweep")}`] : []),
    ...(sweep?.errors ?? []).map((error) => `the last sweep: ${error}`),
    ...rotations.map(
      ({ secret, failure }) =>
        `${secret}: ${failure ? `rotation failed: ${failure}` : "rotation is overdue"}`,
    ),
    // A cluster that is down has its finding already.
    ...bannerProblems({
      ...banner,
      clusters: banner.clusters.filter(({ cluster }) =>
        clusters.some((one) => one.cluster === cluster && one.health === "ok"),
      ),
    }),
  ];
  return {
    ok: problems.length === 0,
    problems,
    complete: survey.complete,
    clusters,
    sources: lastHeard(survey.sources, reads),
    queues: Object.fromEntries(queues.map(({ queue, messages }) => [queue, messages])),
    lastSweep: sweep ? when(sweep.at) : null,
    rotations: rotations.map((one) => ({ ...one, changedAt: when(one.changedAt) })),
    complianceFile: banner.file,
    notes: survey.clusters.flatMap(({ notes }) => notes),
    findings,
  };
}
