import type { Command } from "commander";
import { groupBy } from "#lib/general/collections";
import { command, commandFor, environment, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { gatherHealth, type Health } from "../status/health.ts";
import { findingsTable } from "../terminal/findings-table.ts";
import { paragraphs, plain, print, table, urgent } from "../terminal/output.ts";
import { sourcesTable } from "../terminal/sources-table.ts";

export function register(program: Command): void {
  command(
    program,
    "status",
    "Show the system's health. Exits 1 when something needs a person.",
    "status --env dev",
  ).action(status);
}

async function status(options: Options): Promise<void> {
  const health = await gatherHealth(new Deployment(environment(options)), commandFor(options));
  print(options, health, () => report(health, options));
  if (!health.ok) process.exitCode = 1;
}

function report({ clusters, findings, problems, ...health }: Health, options: Options): string {
  return paragraphs(
    table(
      ["CLUSTER", "HEALTH", "ACCOUNTS", "BANNER"],
      clusters.map(Object.values),
      (row) => clusters[row]?.health !== "ok",
    ),
    sourcesTable(health.sources),
    table(["QUEUE", "MESSAGES"], Object.entries(health.queues)),
    [
      `Last sweep: ${health.lastSweep ?? "none yet"}`,
      `Overdue or failed rotations: ${health.rotations.length}`,
      `Compliance file: ${health.complianceFile}`,
    ].join("\n"),
    noteLines(health.notes).join("\n"),
    findings.length > 0 && findingsTable(findings, options),
    findings.some(({ kind }) => kind === "unmanaged-account") &&
      `An unmanaged account may outlast its owner unnoticed. To find the owners: ${commandFor(options)("claim --suggest claims.csv")}`,
    health.ok
      ? "Nothing needs a person."
      : urgent(["Needs a person:", ...problems.map((line) => `- ${plain(line)}`)].join("\n")),
  );
}

/** Each note starts with its cluster. One that holds for several is said once. */
function noteLines(notes: string[]): string[] {
  const alike = groupBy(notes, (note) => note.slice(note.indexOf(":")));
  return [...alike].map(([text, its]) =>
    plain(`Note on ${its.map((note) => note.split(":")[0]).join(", ")}${text}`),
  );
}
