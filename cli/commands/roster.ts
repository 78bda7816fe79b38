import { basename } from "node:path";
import type { Command } from "commander";
import type { KnownId } from "#core/access/absences";
import type { Config } from "#core/environment/config";
import { FEATURES } from "#lib/lambda/features";
import { readInstant } from "#lib/sources/dates";
import { type RecordSource, recordSource } from "#lib/sources/formats/hr-records";
import { readMessage } from "#lib/sources/read-message";
import { changeCommand, environment, type Options, UsageError } from "../command.ts";
import { changesText, type Preview, previewChanges } from "../deployment/changes.ts";
import { confirmRoster } from "../deployment/confirm-roster.ts";
import { recordCommand } from "../deployment/record-command.ts";
import type { sendLeaversFirst } from "../deployment/roster-sender.ts";
import { type Entry, readRoster, sourceAdvice } from "../files/read-roster.ts";
import { readContent } from "../files/read-text.ts";
import { rosterMessages } from "../files/roster-messages.ts";
import { rosterContents } from "../files/roster-notes.ts";
import { explainError } from "../terminal/explain-error.ts";
import { count, paragraphs, print, progress } from "../terminal/output.ts";
import { isInteractive } from "../terminal/prompt.ts";

interface RosterOptions extends Options {
  source: string;
  dryRun?: boolean;
  asOf?: string;
  complete?: boolean;
  yes?: boolean;
}

export function register(program: Command): void {
  changeCommand(
    program,
    "roster <file>",
    "Load an HR export, as CSV, a workbook or JSON.",
    "roster --env dev --source hr staff.csv",
  )
    .requiredOption("--source <name>", "the source whose field mapping reads the file")
    .option("--dry-run", "send nothing, and show the accounts that would change")
    .option("--as-of <time>", "when the export was made, such as 2026-03-02T06:00:00Z")
    .option("--complete", "the file lists everyone, so whoever it lacks has left")
    .option("--yes", "on a terminal, do not ask when many accounts would lose access")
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
  for (const warning of warnings) progress(warning);
  for (const { line, reason } of rejected) progress(`${file}:${line}: ${reason}`);
  if (entries.length === 0) throw new Error(`${file}: the roster has no rows. Nothing was sent.`);
  const rows = rowsOf(entries);
  const unread = rowsOf(entries.filter(({ reading }) => reading.outcome !== "applied"));
  const applied = entries.filter(({ reading }) => reading.outcome === "applied").length;

  const dryRun = Boolean(options.dryRun);
  const asks = !dryRun && isInteractive() && !options.yes;
  let reading: Promise<KnownId[]> | undefined;
  const known = async (): Promise<KnownId[] | undefined> => {
    if (options.complete) reading ??= knownIdsOf(config, source);
    return reading;
  };
  const previewed = async (): Promise<Preview | null> =>
    changesFrom(rosterMessages(rosterContents(config, entries, await known()).records, asOf), config, source);

  const preview = dryRun ? await previewed() : undefined;
  if (asks) await confirmRoster(await previewed());
  if (!dryRun) await recordCommand(config, options, "roster", `load ${basename(file)} as ${source.name}`);
  const notes = dryRun || unread === 0 || (await takesNotes(config));
  // Whom a complete roster lacks takes a scan of the table, which its leavers do not wait for.
  const sendRest = dryRun
    ? undefined
    : await sendFirst(config, { source: source.name, entries, asOf, notes });
  const { absent, suspect, nameless, aboutMissing, aboutReturned } = rosterContents(
    config,
    entries,
    await known(),
    notes,
  );
  if (suspect && unread === 0 && !dryRun) await takesNotes(config);
  const tellsOfReturns = !dryRun && aboutReturned.length > 0 && (await takesNotes(config));
  await sendRest?.(tellsOfReturns ? [...aboutMissing, ...aboutReturned] : aboutMissing);
  const stayAbsent = asOf === undefined ? [] : absentSince(asOf, entries, (await known()) ?? []);

  print(
    options,
    {
      dryRun,
      rows,
      good: rows - unread,
      rejected,
      absent,
      suspect,
      changes: preview === null ? null : preview?.changes,
      warnings: preview?.warnings,
    },
    () => {
      const lines = [`${dryRun ? "Would queue" : "Queued"} ${applied} of ${count(rows, "row")}.`];
      if (options.complete)
        lines.push(`${dryRun ? "Would mark" : "Marked"} ${count(absent.length, "id")} absent.`);
      return paragraphs(
        [...lines, ...absent.map((id) => `  ${id}`)].join("\n"),
        suspect &&
          "That is more than the guard allows, so the file may be cut off. Their accounts stay until `approve`.",
        nameless.length > 0 &&
          `Line ${nameless[0]} does not say whom it is about, so nobody can be taken for absent. Mend it, and load the file again.`,
        stayAbsent.length > 0 &&
          `These stay absent, since a roster with a later time lacked them. Give a later --as-of: ${stayAbsent.join(", ")}`,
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

async function knownIdsOf(config: Config, source: RecordSource): Promise<KnownId[]> {
  const { openTable } = await import("#lib/stores/stores");
  const { readKnownIds } = await import("#lib/flows/read-everyone");
  return readKnownIds(openTable(config), source.name, Date.now());
}

/** The listed ids that a later roster lacked. */
function absentSince(asOf: number, entries: Entry[], known: KnownId[]): string[] {
  const later = new Set(known.flatMap(({ id, absent }) => (absent && absent.at > asOf ? id : [])));
  return entries.flatMap(({ id }) => (id !== undefined && later.has(id) ? id : []));
}

/** A job that may only write to the queue cannot ask, and its leavers must not wait for that. */
async function takesNotes(config: Config): Promise<boolean> {
  const { Deployment } = await import("../deployment/deployment.ts");
  const takes = await new Deployment(config).has("roster-notes").catch(() => true);
  if (!takes) progress(`This needs a deploy: the stack has no ${FEATURES["roster-notes"]}.`);
  return takes;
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

const sendFirst: typeof sendLeaversFirst = async (config, roster) =>
  (await import("../deployment/roster-sender.ts")).sendLeaversFirst(config, roster);
