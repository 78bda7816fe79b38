import { basename } from "node:path";
import type { Command } from "commander";
import type { Config } from "#core/environment/config";
import { absence } from "#lib/sources/absence";
import { readInstant } from "#lib/sources/dates";
import { type RecordSource, recordSource } from "#lib/sources/formats/hr-records";
import { readMessage } from "#lib/sources/read-message";
import { changeCommand, environment, type Options, UsageError } from "../command.ts";
import { changesText, type Preview, previewChanges } from "../deployment/changes.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { type Entry, readRoster, sourceAdvice } from "../files/read-roster.ts";
import { readContent } from "../files/read-text.ts";
import { rosterMessages } from "../files/roster-messages.ts";
import { explainError } from "../terminal/explain-error.ts";
import { count, paragraphs, print, progress } from "../terminal/output.ts";

interface RosterOptions extends Options {
  source: string;
  dryRun?: boolean;
  asOf?: string;
  complete?: boolean;
}

const MESSAGES_A_STEP = 40;

export function register(program: Command): void {
  changeCommand(
    program,
    "roster <file>",
    "Load an HR export, as CSV, .xlsx or JSON.",
    "roster --env dev --source hr staff.csv",
  )
    .requiredOption("--source <name>", "the source whose field mapping reads the file")
    .option("--dry-run", "send nothing, and show the accounts that would change")
    .option("--as-of <time>", "when the export was made, such as 2026-03-02T06:00:00Z")
    .option("--complete", "the file lists everyone, so whoever it lacks is marked absent")
    .action(roster);
}

async function roster(file: string, options: RosterOptions): Promise<void> {
  const config = environment(options);
  const source = recordSource(config, options.source);
  if (!source)
    throw new UsageError(`${config.name} has no source "${options.source}". ${sourceAdvice(config)}`);
  const asOf = options.asOf === undefined ? undefined : exportTime(options.asOf, config, source);

  const { entries, warnings } = readRoster(file, readContent(file), source, config);
  const rejected = entries.flatMap(({ line, reading }) =>
    reading.outcome === "rejected" ? [{ line, reason: reading.reason }] : [],
  );
  const records = entries.flatMap(({ reading, record }) =>
    record && reading.outcome === "applied" ? [record] : [],
  );
  for (const warning of warnings) progress(warning);
  for (const { line, reason } of rejected) progress(`${file}:${line}: ${reason}`);
  if (entries.length === 0) throw new Error(`${file}: the roster has no rows. Nothing was sent.`);
  const rows = rowsOf(entries);
  const unread = rowsOf(entries.filter(({ reading }) => reading.outcome !== "applied"));
  if (options.complete && unread > 0) {
    throw new Error(
      `${file}: --complete needs every row, and ${count(unread, "row")} cannot be loaded. Nothing was sent. Mend the file, or leave --complete out to load the rest.`,
    );
  }

  const absent = options.complete ? await absentIds(entries, config, source) : [];
  const absences = absent.map((id) => JSON.stringify(absence(id)));
  const bodies = rosterMessages([...records, ...absences], asOf);
  const dryRun = Boolean(options.dryRun);
  const preview = dryRun ? await changesFrom(bodies, config, source) : undefined;
  if (!dryRun) {
    await recordCommand(config, options, "roster", `load ${basename(file)} as ${source.name}`);
    await queue(bodies, config, source);
  }

  print(
    options,
    {
      dryRun,
      rows,
      good: rows - unread,
      rejected,
      absent,
      changes: preview === null ? null : preview?.changes,
      warnings: preview?.warnings,
    },
    () => {
      const lines = [`${dryRun ? "Would queue" : "Queued"} ${records.length} of ${count(rows, "row")}.`];
      if (options.complete)
        lines.push(`${dryRun ? "Would mark" : "Marked"} ${count(absent.length, "id")} absent.`);
      return paragraphs(
        [...lines, ...absent.map((id) => `  ${id}`)].join("\n"),
        dryRun && (preview ? changesText(preview) : "Which accounts would change is not known."),
      );
    },
  );
  if (rejected.length > 0) process.exitCode = 1;
}

const rowsOf = (entries: Entry[]): number => new Set(entries.map(({ row }) => row)).size;

function exportTime(text: string, { timeZone }: Config, { dateOrder, name }: RecordSource): number {
  let time: number;
  try {
    time = readInstant(
      text,
      "--as-of",
      { timeZone, dateOrder, orderKey: `sources.${name}.dateOrder` },
      "start",
    );
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  if (time > Date.now())
    throw new UsageError(`--as-of: ${text} is in the future. Give the time of the export.`);
  return time;
}

async function absentIds(entries: Entry[], config: Config, source: RecordSource): Promise<string[]> {
  const { openTable } = await import("#lib/stores/stores");
  const { presentIds } = await import("#lib/flows/read-everyone");
  const listed = new Set(entries.map(({ reading }) => "statement" in reading && reading.statement.id));
  return (await presentIds(openTable(config), source.name, Date.now())).filter((id) => !listed.has(id));
}

/** Null if the deployment cannot be asked, since a file can be checked with no AWS. */
async function changesFrom(bodies: string[], config: Config, source: RecordSource): Promise<Preview | null> {
  const { Deployment } = await import("../deployment/deployment.ts");
  const statements = bodies
    .flatMap((body) => readMessage(body, { config, source: source.name }))
    .flatMap((reading) => ("statement" in reading ? [reading.statement] : []));
  try {
    return await previewChanges(new Deployment(config), statements);
  } catch (error) {
    progress(`Only the file was checked. ${explainError(error)}`);
    return null;
  }
}

async function queue(bodies: string[], config: Config, source: RecordSource): Promise<void> {
  const { openQueues } = await import("#lib/stores/stores");
  const queues = openQueues(config);
  const messages = bodies.map((body) => ({ body, attributes: { source: source.name } }));
  for (let sent = 0; sent < messages.length; sent += MESSAGES_A_STEP) {
    const step = messages.slice(sent, sent + MESSAGES_A_STEP);
    await queues.send("events", step);
    progress(`Queued ${sent + step.length} of ${count(messages.length, "message")}.`);
  }
}
