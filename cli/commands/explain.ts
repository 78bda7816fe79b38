import type { Command } from "commander";
import { matchingRoles } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import type { Reading } from "#core/facts/statement";
import { command, environmentFile, type Options, offlineEnvironment } from "../command.ts";
import { describeReading, isoTime } from "../files/describe-reading.ts";
import { entriesIn } from "../files/entries.ts";
import { type Cell, plain, progress, table } from "../terminal/output.ts";

interface Explained {
  file: string;
  line: number;
  reading: Reading;
  roles?: string[];
}

const HEADER = ["WHERE", "OUTCOME", "PERSON", "SOURCE", "TIME", "ROLES", "FACTS OR REASON"];
const PAGE = 1000;
const TIMES = ["time", "startAt", "endAt", "effectiveAt", "expiresAt"];

export function register(program: Command): void {
  command(
    program,
    "explain <files...>",
    "Show how events or a roster would be read, with no AWS and no cluster.",
    "explain --env dev --source hr staff.csv",
  )
    .option("--source <name>", "the source whose field mapping reads HR records")
    .action(explain);
}

function explain(files: string[], options: Options & { source?: string }): void {
  const config = environmentFile(options) ? offlineEnvironment(options) : undefined;
  if (!config) progress("With no --env or --config, no roles are matched and dates are in UTC.");
  const entries = files.flatMap((file) => explainFile(file, config, options.source));
  printInPages(entries, options);

  const having = (outcome: string): number =>
    entries.filter(({ reading }) => reading.outcome === outcome).length;
  progress(
    ["applied", "irrelevant", "rejected"].map((outcome) => `${having(outcome)} ${outcome}`).join(", "),
  );
  if (having("rejected") > 0) process.exitCode = 1;
}

function explainFile(file: string, config: Config | undefined, source: string | undefined): Explained[] {
  try {
    const { entries, warnings } = entriesIn(file, config ?? { timeZone: "UTC", sources: {} }, source);
    for (const warning of warnings) progress(warning);
    return entries.map(({ line, reading }) => {
      const roles = config && "statement" in reading ? matchingRoles(config, reading.statement) : undefined;
      return { file, line, reading, roles };
    });
  } catch (error) {
    // One unreadable file must not hide the others.
    progress((error as Error).message);
    process.exitCode = 1;
    return [];
  }
}

// As one string, a large roster's output would take more memory than reading it does.
function printInPages(entries: Explained[], { json }: Options): void {
  if (json) process.stdout.write("[");
  for (let start = 0; start < entries.length; start += PAGE) {
    const page = entries.slice(start, start + PAGE);
    const text = json
      ? page.map((entry) => `\n  ${plain(JSON.stringify(jsonOf(entry)))}`).join(",")
      : `${table(HEADER, page.map(rowOf))}\n`;
    process.stdout.write(start === 0 ? text : `${json ? "," : "\n"}${text}`);
  }
  if (json) process.stdout.write("\n]\n");
}

function jsonOf({ file, line, reading, roles }: Explained): object {
  if (reading.outcome !== "applied") return { file, line, ...reading };
  const facts = "statement" in reading ? reading.statement : { ...reading.deletion, deleted: true };
  const json: Record<string, unknown> = { file, line, outcome: reading.outcome, ...facts, roles };
  for (const key of TIMES) {
    const time = json[key];
    if (typeof time === "number") json[key] = isoTime(time);
  }
  return json;
}

function rowOf({ file, line, reading, roles }: Explained): Cell[] {
  const start = [`${file}:${line}`, reading.outcome];
  if (reading.outcome !== "applied") return [...start, "", "", "", "", reading.reason];
  const { source, time } = "statement" in reading ? reading.statement : reading.deletion;
  const { id, login } = "statement" in reading ? reading.statement : {};
  return [
    ...start,
    login,
    id ? `${source} ${id}` : source,
    time === undefined ? "receipt" : isoTime(time),
    roles?.join(", "),
    describeReading(reading),
  ];
}
