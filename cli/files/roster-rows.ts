import type { RecordSource } from "#lib/sources/formats/hr-records";
import type { Payload } from "#lib/sources/reader";
import { quote } from "#lib/sources/values";
import { tableIn } from "./read-table.ts";
import type { Content } from "./read-text.ts";
import type { Column } from "./table-header.ts";

/** A record of a roster, or why its line gave none. */
export type Row =
  { line: number; record: Payload; hidden?: boolean } | { line: number; problem: string; readable?: Payload };

export interface Rows {
  /** Made one at a time, since a roster may be long. */
  rows: Iterable<Row>;
  warnings: string[];
}

// Without one of these a leaver or a future joiner would read as someone at work.
const ESSENTIAL = ["id", "email", "status", "startDate", "endDate"];

export const columnsOf = (source: RecordSource): Column[] =>
  Object.entries(source.fields).flatMap(([field, names]) =>
    [names].flat().map((name) => ({
      name,
      required: ESSENTIAL.includes(field),
      mayBeLeftOut: field === "endDate",
      setting: `sources.${source.name}.fields.${field}`,
    })),
  );

/** The rows of a CSV file or a workbook. */
export function tableRows(file: string, content: Content, source: RecordSource): Rows {
  const columns = columnsOf(source);
  const { header, rows, warnings } = tableIn(file, content, columns);
  const gaps = columns
    .filter(({ name }) => !header.positions.has(name) && name !== source.fields.time)
    .map(
      ({ name, setting }) =>
        `${file}:${header.line}: the header has no column ${quote(name)} (${setting}), so the rows say nothing about it.`,
    );
  return { rows, warnings: [...warnings, ...gaps] };
}
