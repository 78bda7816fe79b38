import type { Command } from "commander";
import { type SignInProblem, signInProblems } from "#core/access/sign-in";
import type { Mode } from "#core/environment/config";
import { modeOf, observedClusters } from "#core/environment/mode";
import { type Finding, needsAttention } from "#core/findings/finding";
import type { Severity } from "#core/findings/kinds/kind";
import type { Snapshot } from "#core/findings/snapshot";
import { groupBy, unique } from "#lib/general/collections";
import { command, commandFor, environment, type Options } from "../command.ts";
import { type Assessment, Deployment } from "../deployment/deployment.ts";
import { findingsText } from "../terminal/findings.ts";
import { count, paragraphs, plain, print, table, urgent, when } from "../terminal/output.ts";
import { ago, type Heard, lastHeard } from "../terminal/sources.ts";

interface Health {
  ok: boolean;
  /** The findings that need attention, a line for each kind. */
  problems: string[];
  complete: boolean;
  clusters: { cluster: string; health: string; accounts: number; banner?: string; mode: Mode }[];
  sources: Heard[];
  queues: Record<string, number>;
  lastSweep: string | null;
  rotations: { secret: string; changedAt: string; overdue: boolean; failure?: string }[];
  complianceFile?: string;
  /** What is worth knowing, but needs no attention. */
  notes: string[];
  findings: Finding[];
}

const MOST_NAMED = 5;

export function register(program: Command): void {
  command(
    program,
    "status",
    "Show whether all is well. Exits 1 when something needs attention.",
    "status --env dev",
  ).action(status);
}

async function status(options: Options): Promise<void> {
  const deployment = new Deployment(environment(options));
  const assessment = await deployment.assess([], deployment.banners());
  const health = healthOf(assessment);
  print(options, health, () => report(assessment, health, options));
  if (!health.ok) process.exitCode = 1;
}

function healthOf({ snapshot, findings }: Assessment): Health {
  const { config, sweep, banner, passwords } = snapshot;
  const problems = [...groupBy(findings.filter(needsAttention), ({ kind }) => kind)].map(([kind, alike]) =>
    problemLine(kind, alike),
  );
  return {
    ok: problems.length === 0,
    problems,
    complete: sweep.complete,
    clusters: snapshot.clusters.map(({ cluster, problem, accounts }) => ({
      cluster,
      health: problem?.kind ?? "ok",
      accounts: accounts.filter(({ found }) => found?.kind === "ours").length,
      banner: banner?.clusters.find((one) => one.cluster === cluster)?.state,
      mode: modeOf(config, cluster),
    })),
    sources: lastHeard(snapshot.sources),
    queues: snapshot.events.queues,
    lastSweep: sweep.at === undefined ? null : when(sweep.at),
    rotations: passwords
      .filter(({ overdue, failure }) => overdue || failure)
      .map((one) => ({ ...one, changedAt: when(one.changedAt) })),
    complianceFile: banner?.file,
    notes: notesOf(snapshot).map(({ detail }) => detail),
    findings,
  };
}

function problemLine(kind: string, findings: Finding[]): string {
  const subjects = unique(
    findings.map(({ login, username, cluster, summary }) => login ?? username ?? cluster ?? summary),
  );
  const more = subjects.length > MOST_NAMED ? ` and ${subjects.length - MOST_NAMED} more` : "";
  return `${count(findings.length, `${kind} finding`)}: ${subjects.slice(0, MOST_NAMED).join(", ")}${more}`;
}

/** The roles whose people can use a cluster's API, but not its web interface. */
function notesOf({ config, clusters }: Snapshot): (SignInProblem & { cluster: string })[] {
  return clusters.flatMap(({ cluster, enabled, wanted }) => {
    const onTheWeb = new Set(wanted.filter(({ signIn }) => signIn === "idp").map(({ person }) => person));
    const shutOut = new Set(wanted.filter(({ person }) => !onTheWeb.has(person)).map(({ signIn }) => signIn));
    return signInProblems(config, cluster, enabled)
      .filter(({ blocks, signIn }) => !blocks && shutOut.has(signIn))
      .map((note) => ({ ...note, cluster }));
  });
}

function report({ snapshot, findings }: Assessment, health: Health, options: Options): string {
  const { config, now } = snapshot;
  const { clusters, sources, lastSweep } = health;
  const unmanaged = findings.filter(({ kind }) => kind === "unmanaged-account");
  const managed = clusters.reduce((sum, { accounts }) => sum + accounts, 0);
  const news = sources.map(
    ({ source, lastHeard }) => `${source} ${lastHeard ? ago(lastHeard, now) : "not yet"}`,
  );
  const notes = [...groupBy(notesOf(snapshot), ({ text }) => text)];
  const observed = observedClusters(config);
  const summary = [
    ...(observed.length > 0
      ? [
          `Observe mode on ${observed.join(", ")}: no account, password, session or banner is changed there. To see what enforcing would do: ${commandFor(options)("plan")}`,
        ]
      : []),
    `${count(managed, "managed account")} on ${count(clusters.length, "cluster")}. Last sweep: ${lastSweep ? ago(lastSweep, now) : "none yet"}.`,
    `Last event received: ${news.join(", ") || "none yet"}.`,
    ...notes.map(([text, alike]) => `Note on ${alike.map(({ cluster }) => cluster).join(", ")}: ${text}.`),
    ...(unmanaged.length > 0
      ? [
          `No owner is known for ${count(unmanaged.length, "unmanaged account")}. To find them: ${commandFor(options)("claim --suggest claims.csv")}`,
        ]
      : []),
  ];
  const listed = findingsText(
    findings.filter((one) => !unmanaged.includes(one)),
    options,
  );
  if (health.ok)
    return paragraphs(
      [`${config.name} is healthy: nothing needs attention.`, ...summary].map(plain).join("\n"),
      listed,
    );

  const tally = (severity: Severity): number => findings.filter((one) => one.severity === severity).length;
  return paragraphs(
    urgent(
      `${config.name} needs attention: ${tally("critical")} critical, ${count(tally("warning"), "warning")}.`,
    ),
    listed,
    table(
      ["CLUSTER", "HEALTH", "ACCOUNTS", "BANNER", "MODE"],
      clusters.map(Object.values),
      (row) => clusters[row]?.health !== "ok",
    ),
    summary.map(plain).join("\n"),
  );
}
