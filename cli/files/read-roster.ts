import type { RecordSource } from "#lib/sources/formats/hr-records";
import type { Settings } from "#lib/sources/reader";
import { count } from "../terminal/output.ts";
import { documentsOfFile, looksLikeJson } from "./json-pieces.ts";
import { jsonRows } from "./json-rows.ts";
import type { Content } from "./read-text.ts";
import { type Entry, readRow } from "./roster-entries.ts";
import { type Rows, tableRows } from "./roster-rows.ts";
import { joinSharedIds } from "./shared-ids.ts";

export type { Entry };

export interface Entries {
  entries: Entry[];
  warnings: string[];
}

/** Reads an HR export, as CSV, a workbook or JSON, with the reader that intake will use. */
export function readRoster(file: string, content: Content, source: RecordSource, config: Settings): Entries {
  const rows =
    typeof content === "string" && looksLikeJson(file, content)
      ? jsonRows(file, documentsOfFile(file, content), source)
      : tableRows(file, content, source);
  return readRows(file, rows, source, config);
}

export function readRows(
  file: string,
  { rows, warnings }: Rows,
  source: RecordSource,
  config: Settings,
): Entries {
  const entries = Array.from(rows, (row, index) =>
    readRow(row, source, config).map((entry) => ({ row: index, ...entry })),
  ).flat();
  joinSharedIds(entries, source, config);
  return { entries, warnings: [...warnings, ...rowWarnings(file, entries)] };
}

// An export may have years of leavers, all with the same flaw.
const SHOWN_WARNINGS = 10;

function rowWarnings(file: string, entries: Entry[]): string[] {
  const warned = entries.filter(({ warning, reading }) => warning && reading.outcome === "applied");
  const shown = warned.slice(0, SHOWN_WARNINGS).map(({ line, warning }) => `${file}:${line}: ${warning}`);
  const more = warned.length - shown.length;
  return more > 0 ? [...shown, `${file}: and ${count(more, "more row")} with an unreadable field.`] : shown;
}

export function sourceAdvice(config: Settings): string {
  const names = Object.keys(config.sources);
  return names.length > 0
    ? `Give --source one of: ${names.join(", ")}.`
    : "Add one under sources in the environment file, and give its name to --source.";
}
