import { mappedKeys, type RecordSource } from "#lib/sources/formats/hr-records";
import type { Payload } from "#lib/sources/reader";
import { fold, quote } from "#lib/sources/values";
import { type CsvLine, csvLines } from "./csv-lines.ts";

/** A record of a roster, or why its line gave none. */
export type Row = { line: number; record: Payload } | { line: number; problem: string };

export interface Rows {
  /** Made one at a time, since a roster may be long. */
  rows: Iterable<Row>;
  warnings: string[];
}

interface Header {
  line: number;
  cells: string[];
  delimiter: string;
  /** The position of each mapped key that the header has. */
  columns: Map<string, number>;
}

const DELIMITERS = [",", ";", "\t", "|"];
const HEADER_WITHIN_LINES = 50;
// Without one of these a leaver or a future joiner would read as someone at work.
const ESSENTIAL = ["id", "email", "status", "startDate", "endDate"];

export function csvRows(file: string, text: string, source: RecordSource): Rows {
  const header = findHeader(file, text, source);
  const warnings = checkColumns(file, header, source);
  const all = csvLines(text, header.delimiter);
  const isHeader = (cells: string[]): boolean =>
    [...header.columns].every(([key, column]) => fold(cells[column] ?? "") === fold(key));
  const lines = all.filter(
    ({ line, cells }) =>
      line > header.line && (!cells || (cells.some((cell) => cell.trim()) && !isHeader(cells))),
  );
  const width = header.cells.length;
  const padded = paddedWidth(lines, width);
  const cutShort = text.endsWith("\n") ? undefined : all.at(-1)?.line;
  // Writers leave out the delimiters before empty last cells, which is usual for an end date.
  const { endDate } = source.fields;
  const needed = 1 + Math.max(...[...header.columns].map(([key, column]) => (key === endDate ? 0 : column)));

  function rowOf({ line, cells }: CsvLine): Row {
    if (!cells)
      return { line, problem: 'A quote opens here and is not closed. Close it, or write it as "".' };
    const count = `The row has ${cells.length} of the header's ${width} cells.`;
    if (cells.length > width && cells.length !== padded) {
      const problem = `The row has ${cells.length} cells and the header ${width}. Quote any cell that holds ${JSON.stringify(header.delimiter)}.`;
      return { line, problem };
    }
    if (cells.length < width && line === cutShort)
      return { line, problem: `${count} Is the file cut short?` };
    if (cells.length < needed) return { line, problem: `${count} Complete it, or remove it.` };
    const record = Object.fromEntries([...header.columns].map(([key, at]) => [key, textOf(cells[at] ?? "")]));
    return { line, record };
  }
  function* rows(): Generator<Row> {
    for (const line of lines) yield rowOf(line);
  }
  return { rows: rows(), warnings };
}

// Exports write ="00731" or '00731 to stop a spreadsheet from dropping the zeros.
const textOf = (cell: string): string => cell.replace(/^="(.*)"$|^'(\d+)$/, "$1$2");

/** Some writers end every row but the header with a delimiter. A lone wide row has shifted cells. */
function paddedWidth(lines: CsvLine[], width: number): number | undefined {
  const wide = lines.flatMap(({ cells }) => (cells && cells.length > width ? [cells] : []));
  const padded = wide.filter((cells) => cells.length === width + 1 && cells[width] === "");
  const shifted = wide.some((cells) => cells.length === width + 1 && cells[width] !== "");
  return !shifted && padded.length * 2 > lines.length ? width + 1 : undefined;
}

/** The line near the top that names the most mapped columns, with whichever delimiter. */
function findHeader(file: string, text: string, source: RecordSource): Header {
  const top = text.split("\n", HEADER_WITHIN_LINES).join("\n");
  const candidates = DELIMITERS.flatMap((delimiter) =>
    csvLines(top, delimiter).map(({ line, cells = [] }): Header => {
      const names = cells.map(fold);
      const found = mappedKeys(source)
        .map((key) => [key, cells.includes(key) ? cells.indexOf(key) : names.indexOf(fold(key))] as const)
        .filter(([, column]) => column >= 0);
      return { line, cells, delimiter, columns: new Map(found) };
    }),
  );
  const [best] = candidates.sort((a, b) => b.columns.size - a.columns.size || a.line - b.line);
  if (best?.columns.size) return best;
  const { id, email } = source.fields;
  throw new Error(
    `${file}: no header has the columns ${quote(id)} and ${quote(email)}. Add one, or change sources.${source.name}.fields.`,
  );
}

function checkColumns(file: string, { line, cells, columns }: Header, source: RecordSource): string[] {
  const warnings: string[] = [];
  for (const [field, keys] of Object.entries(source.fields)) {
    for (const key of [keys].flat()) {
      const setting = `sources.${source.name}.fields.${field}`;
      const column = columns.get(key);
      if (column === undefined) {
        const missing = `${file}:${line}: the header has no column ${quote(key)}`;
        if (ESSENTIAL.includes(field)) {
          throw new Error(`${missing}. Add it, or set ${setting} to one of ${cells.map(quote).join(", ")}.`);
        }
        if (field !== "time") warnings.push(`${missing} (${setting}), so the rows say nothing about it.`);
      } else if (cells.some((cell, at) => at !== column && fold(cell) === fold(key))) {
        throw new Error(`${file}:${line}: the header has ${quote(key)} twice. Rename or remove one.`);
      }
    }
  }
  return warnings;
}
