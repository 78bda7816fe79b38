import type { Command } from "commander";
import { type Finding, needsPerson } from "#core/access/findings";
import { isLate, openLeaves } from "#core/access/survey";
import type { QueueName } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import { readFindings } from "#lib/stores/last-findings";
import { readState } from "#lib/stores/state";
import { command, environment, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { bannerProblems } from "../terminal/banner-report.ts";
import { findingsTable } from "../terminal/findings-table.ts";
import { count, paragraphs, plain, print, table, when } from "../terminal/output.ts";

/** Each queue, and what to do if it should be empty but is not. */
const QUEUES: Record<QueueName, string | undefined> = {
  events: undefined,
  "work.fifo": undefined,
  rejected: "See: element-access rejected list",
  "events-dlq": "The sweep returns them to intake.",
  "work-dlq.fifo": "The sweep clears them once their cluster answers.",
};

export function register(program: Command): void {
  command(
    program,
    "status",
    "Show the system's health. Exits 1 when something needs a person.",
    "status --env dev",
  ).action(status);
}

async function status(options: Options): Promise<void> {
  const deployment = new Deployment(environment(options));
  const { table: store, queues: sqs } = deployment.stores;
  const [survey, passwords, banner, recorded, sweep, queues] = await Promise.all([
    deployment.survey(),
    deployment.ask({ command: "passwords" }),
    deployment.banners(),
    readFindings(store),
    readState(store, "sweep"),
    mapLimited(Object.keys(QUEUES) as QueueName[], 5, async (queue) => ({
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
  const findings: Finding[] = [
    ...survey.clusters.flatMap((one) => one.findings),
    ...recorded.filter(({ kind }) => kind === "held-removal"),
  ];
  const rotations = passwords.filter(({ overdue, failure }) => overdue || failure);
  const quietSince = sweep?.at ?? queues[0]?.createdAt ?? now;
  const pressing = findings.filter(needsPerson).length;

  const problems = [
    ...survey.clusters.flatMap((one) =>
      openLeaves(one).flatMap(({ username, leave }) =>
        isLate(leave, now) ? `${one.cluster}: the leaver ${username} still has an account` : [],
      ),
    ),
    ...(pressing > 0 ? [`${count(pressing, "finding")} to look into`] : []),
    ...dropped.map(
      ({ cluster, accounts }) =>
        `${cluster}: this file no longer names the cluster, but we have ${count(accounts, "account")} there`,
    ),
    ...queues.flatMap(({ queue, messages }) =>
      QUEUES[queue] && messages > 0 ? `${queue}: ${count(messages, "message")}. ${QUEUES[queue]}` : [],
    ),
    ...(now - quietSince > 3 * survey.config.sweep.everyMinutes * 60_000
      ? [`no sweep has finished since ${when(quietSince)}`]
      : []),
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
  const result = {
    ok: problems.length === 0,
    problems,
    clusters,
    queues: Object.fromEntries(queues.map(({ queue, messages }) => [queue, messages])),
    lastSweep: sweep ? when(sweep.at) : null,
    rotations: rotations.map((one) => ({ ...one, changedAt: when(one.changedAt) })),
    complianceFile: banner.file,
    findings,
  };
  print(options, result, () =>
    paragraphs(
      table(["CLUSTER", "HEALTH", "ACCOUNTS", "BANNER"], clusters.map(Object.values)),
      table(["QUEUE", "MESSAGES"], Object.entries(result.queues)),
      `Last sweep: ${result.lastSweep ?? "none yet"}\nOverdue or failed rotations: ${rotations.length}\nCompliance file: ${banner.file}`,
      findings.length > 0 && findingsTable(findings),
      result.ok
        ? "Nothing needs a person."
        : ["Needs a person:", ...problems.map((line) => `- ${plain(line)}`)].join("\n"),
    ),
  );
  if (!result.ok) process.exitCode = 1;
}
