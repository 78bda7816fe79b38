import type { Reading } from "#core/facts/statement";
import { groupBy } from "#lib/general/collections";
import { type RecordSource, readRecord } from "#lib/sources/formats/hr-records";
import { orRejected, type Payload, rejected, type Settings } from "#lib/sources/reader";
import { documentsOfFile, looksLikeJson } from "./json-pieces.ts";
import { jsonRows } from "./json-rows.ts";
import type { Content } from "./read-text.ts";
import { type Row, type Rows, tableRows } from "./roster-rows.ts";

export interface Entry {
  line: number;
  reading: Reading;
  /** A roster row's position. One whose end date applies despite a bad field makes two entries. */
  row?: number;
  /** A roster row's mapped fields, as JSON. */
  record?: string;
}

export interface Entries {
  entries: Entry[];
  warnings: string[];
}

// At three bytes a character, a row still fits in a message.
const MOST_ROW_CHARACTERS = 150_000;

/** Reads an HR export, CSV, .xlsx or JSON, with the reader that intake will use. */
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
  rejectContradictions(entries);
  return { entries, warnings };
}

function readRow(row: Row, source: RecordSource, config: Settings): Entry[] {
  const { line } = row;
  if ("problem" in row) return [{ line, reading: rejected(row.problem) }];
  const record = jsonOf(row.record);
  const readings =
    record && record.length <= MOST_ROW_CHARACTERS
      ? orRejected(() => readRecord(row.record, source, { config }))
      : [rejected(`The row is nested too deeply, or over ${MOST_ROW_CHARACTERS} characters. Shorten it.`)];
  return readings.map((reading) => ({ line, record, reading }));
}

function jsonOf(record: Payload): string | undefined {
  try {
    return JSON.stringify(record);
  } catch {
    return undefined;
  }
}

export function sourceAdvice(config: Settings): string {
  const names = Object.keys(config.sources);
  return names.length > 0
    ? `Give --source one of: ${names.join(", ")}.`
    : "Add one under sources in the environment file, and give its name to --source.";
}

/** Which of two rows for one id would win depends on their delivery, so neither is sent. */
function rejectContradictions(entries: Entry[]): void {
  const byId = groupBy(entries, ({ reading }) =>
    "statement" in reading ? `${reading.statement.time} ${reading.statement.id}` : undefined,
  );
  byId.delete(undefined);
  for (const [first, ...rest] of byId.values()) {
    if (!first || rest.length === 0) continue;
    const facts = JSON.stringify(first.reading);
    const other = rest.find((entry) => JSON.stringify(entry.reading) !== facts);
    if (!other) continue;
    const reason = `Lines ${first.line} and ${other.line} have the same id and different facts. Keep one row for each id.`;
    for (const entry of [first, ...rest]) entry.reading = rejected(reason);
  }
}
