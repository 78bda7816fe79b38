import { endOfEmployment, type Reading, type Statement } from "#core/facts/statement";
import { type RecordSource, readRecord, subjectOf } from "#lib/sources/formats/hr-records";
import { endsAccess } from "#lib/sources/optional-fields";
import { orRejected, type Payload, rejected, type Settings } from "#lib/sources/reader";
import type { Row } from "./roster-rows.ts";

export interface Entry {
  line: number;
  reading: Reading;
  /** A roster row's position. One whose end date applies despite a bad field makes two entries. */
  row?: number;
  /** A roster row's mapped fields, as JSON. The rows that make one record all have that record. */
  record?: string;
  /** Whom a roster row is about, as far as that can be read. A rejected row has these too. */
  id?: string;
  login?: string;
  /** Why the row applies without one of its fields. */
  warning?: string;
}

// At three bytes a character, a row still fits in a message.
const MOST_ROW_CHARACTERS = 150_000;

const HIDDEN =
  "The row is hidden, and a hidden row applies only if it is a leave. Show the row, or delete it.";

export function readRow(row: Row, source: RecordSource, config: Settings): Entry[] {
  const { line } = row;
  if ("problem" in row) {
    return [{ line, reading: rejected(row.problem), ...subjectOf(row.readable ?? {}, source) }];
  }
  const record = jsonOf(row.record);
  let warning: string | undefined;
  const warn = (text: string): void => {
    warning ??= text;
  };
  const readings =
    record && record.length <= MOST_ROW_CHARACTERS
      ? orRejected(() => readRecord(row.record, source, { config, warn }))
      : [rejected(`The row is nested too deeply, or over ${MOST_ROW_CHARACTERS} characters. Shorten it.`)];
  const subject = subjectOf(row.record, source);
  const entries = readings.map((reading) => ({ line, record, reading, warning, ...subject }));
  // Whoever loads a filtered sheet means to give access to the people whom they can see.
  return row.hidden && !entries.some(hasEnded) ? [{ line, reading: rejected(HIDDEN), ...subject }] : entries;
}

function jsonOf(record: Payload): string | undefined {
  try {
    return JSON.stringify(record);
  } catch {
    return undefined;
  }
}

export const statementOf = ({ reading }: Entry): Statement | undefined =>
  "statement" in reading ? reading.statement : undefined;

/** Whether an entry says that access has ended by now. */
export function hasEnded(entry: Entry): boolean {
  const { status, ...dates } = statementOf(entry) ?? {};
  return endsAccess(status) || endOfEmployment(dates) <= Date.now();
}
