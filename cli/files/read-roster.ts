import type { RecordSource } from "#lib/sources/formats/hr-records";
import type { Settings } from "#lib/sources/reader";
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
  return readRows(rows, source, config);
}

export function readRows({ rows, warnings }: Rows, source: RecordSource, config: Settings): Entries {
  const entries = Array.from(rows, (row, index) =>
    readRow(row, source, config).map((entry) => ({ ...entry, row: index })),
  ).flat();
  joinSharedIds(entries, source, config);
  return { entries, warnings };
}

export function sourceAdvice(config: Settings): string {
  const names = Object.keys(config.sources);
  return names.length > 0
    ? `Give --source one of: ${names.join(", ")}.`
    : "Add one under sources in the environment file, and give its name to --source.";
}
