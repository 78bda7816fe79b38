import type { Reading } from "../../functions/lib/core/statement.ts";
import { isEvent } from "../../functions/lib/sources/read-message.ts";
import { orRejected, type Payload, rejected, type Settings } from "../../functions/lib/sources/reader.ts";
import {
  listKey,
  mappedOnly,
  type RecordSource,
  readRecord,
  recordFields,
} from "../../functions/lib/sources/records.ts";
import { isPayload, quote } from "../../functions/lib/sources/values.ts";
import { csvRows, type Row, type Rows } from "./csv-rows.ts";
import { documentsIn, elementsOf, looksLikeJson, parsed } from "./json-pieces.ts";

export interface Entry {
  line: number;
  reading: Reading;
  /** A roster row's mapped fields. */
  record?: Payload;
}

export interface Entries {
  entries: Entry[];
  warnings: string[];
}

// At three bytes a character, a row still fits in a message.
const MOST_ROW_CHARACTERS = 150_000;

/** Reads an HR export, CSV or JSON, with the reader that intake will use. */
export function readRoster(file: string, text: string, source: RecordSource, config: Settings): Entries {
  if (text.trim() === "") return { entries: [], warnings: [] };
  const { rows, warnings } = (looksLikeJson(text) ? jsonRows : csvRows)(file, text, source);
  const entries = rows.flatMap((row): Entry[] => {
    if ("problem" in row) return [{ line: row.line, reading: rejected(row.problem) }];
    if (isTooLarge(row.record)) {
      const reason = `The row's mapped fields are nested too deeply, or over ${MOST_ROW_CHARACTERS} characters. Shorten them.`;
      return [{ line: row.line, reading: rejected(reason) }];
    }
    const readings = orRejected(() => [readRecord(row.record, source, { config })]);
    return readings.map((reading) => ({ line: row.line, record: row.record, reading }));
  });
  rejectContradictions(entries);
  return { entries, warnings };
}

function isTooLarge(record: Payload): boolean {
  try {
    return JSON.stringify(record).length > MOST_ROW_CHARACTERS;
  } catch {
    return true;
  }
}

export function sourceAdvice(config: Settings): string {
  const names = Object.keys(config.sources);
  return names.length > 0
    ? `Give --source one of: ${names.join(", ")}.`
    : "Add one under sources in the environment file, and give its name to --source.";
}

/** With a source, JSON may still be events, or records in an envelope. The first entry tells. */
export function holdsRecords(text: string, source: RecordSource, config: Settings): boolean {
  const value = documentsIn(text)
    .map((document) => parsed(document.text))
    .find((document) => document !== undefined);
  const key = isPayload(value) ? listKey(value, source) : undefined;
  const listed = isPayload(value) && key !== undefined ? value[key] : value;
  const first = [listed].flat().find(isPayload);
  return first !== undefined && !isEvent(first, config);
}

function jsonRows(file: string, text: string, source: RecordSource): Rows {
  const rows = documentsIn(text).flatMap((document): Row[] => {
    const value = parsed(document.text);
    if (value === undefined) {
      return [
        {
          line: document.line,
          problem: "The JSON that starts here is broken or cut short. Export it again.",
        },
      ];
    }
    const key = isPayload(value) ? listKey(value, source) : undefined;
    const list = isPayload(value) && key !== undefined ? value[key] : value;
    const pieces = Array.isArray(list) ? elementsOf(document, key) : [document];
    return pieces.map(({ line, text }) => {
      const record = parsed(text);
      return isPayload(record)
        ? { line, record: mappedOnly(record, source) }
        : { line, problem: `A record must be a JSON object, not ${quote(record)}.` };
    });
  });
  const records = rows.flatMap((row) => ("record" in row ? [row.record] : []));
  // A report may leave empty fields out, so this is no error. But a mistyped key would hide every leaver.
  const warnings = Object.entries(source.fields).flatMap(([field, keys]) =>
    [keys]
      .flat()
      .filter(
        (key) => records.length > 0 && records.every((record) => recordFields(record)(key) === undefined),
      )
      .map((key) => `${file}: no record has the key ${quote(key)} (sources.${source.name}.fields.${field}).`),
  );
  return { rows, warnings };
}

/** Which of two rows for one id would win depends on their delivery, so neither is sent. */
function rejectContradictions(entries: Entry[]): void {
  const byId = new Map<string, Entry[]>();
  for (const entry of entries) {
    if (!("statement" in entry.reading)) continue;
    const key = `${entry.reading.statement.time} ${entry.reading.statement.id}`;
    if (!byId.get(key)?.push(entry)) byId.set(key, [entry]);
  }
  for (const [first, ...rest] of byId.values()) {
    if (!first || rest.length === 0) continue;
    const facts = JSON.stringify(first.reading);
    const other = rest.find((entry) => JSON.stringify(entry.reading) !== facts);
    if (!other) continue;
    const reason = `Lines ${first.line} and ${other.line} have the same id and different facts. Keep one row for each id.`;
    for (const entry of [first, ...rest]) entry.reading = rejected(reason);
  }
}
