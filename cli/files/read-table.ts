import { NOT_CALCULATED, notCalculated, quote } from "#lib/sources/values";
import { count, progress } from "../terminal/output.ts";
import { csvLines, type Line } from "./csv-lines.ts";
import { unguarded } from "./csv-text.ts";
import { MOST_ROWS, tooManyRows } from "./file-limits.ts";
import { type Content, readContent } from "./read-text.ts";
import {
  byBestHeader,
  type Column,
  checkHeader,
  HEADER_WITHIN_LINES,
  type Header,
  noHeader,
  repeats,
} from "./table-header.ts";
import type { Sheet } from "./workbooks/sheets.ts";

/** A row's cells by column, or why its line gave none. */
export type TableRow =
  | { line: number; record: Record<string, string>; hidden?: boolean }
  /** `readable` has the first cell, which no stray delimiter can have moved. */
  | { line: number; problem: string; readable?: Record<string, string> };

export interface Table {
  header: Header;
  /** Made one at a time, since a table may be long. */
  rows: Iterable<TableRow>;
  warnings: string[];
}

const DELIMITERS = [",", ";", "\t", "|"];

/** Reads a table that went through a spreadsheet: CSV in any encoding and with any delimiter, or a workbook. */
export function readTable(
  file: string,
  { required, optional = [] }: { required: readonly string[]; optional?: readonly string[] },
): TableRow[] {
  const columns = [
    ...required.map((name) => ({ name, required: true, mayBeLeftOut: true })),
    ...optional.map((name) => ({ name, mayBeLeftOut: true })),
  ];
  const { rows, warnings } = tableIn(file, readContent(file), columns);
  for (const warning of warnings) progress(warning);
  return Array.from(rows, withoutUncalculated);
}

function withoutUncalculated(row: TableRow): TableRow {
  const cells = "record" in row ? Object.entries(row.record) : [];
  const [column] = cells.find(([, cell]) => cell === NOT_CALCULATED) ?? [];
  return column === undefined ? row : { line: row.line, problem: notCalculated(column) };
}

export const tableIn = (file: string, content: Content, columns: Column[]): Table =>
  typeof content === "string" ? csvTable(file, content, columns) : sheetTable(file, content, columns);

function sheetTable(file: string, sheets: Sheet[], columns: Column[]): Table {
  const withHeader = byBestHeader(sheets, columns);
  const best = withHeader.find(({ hidden }) => !hidden);
  if (!best) throw noHeader(file, columns);
  const { header, name } = best;
  checkHeader(file, header, columns);
  // A second sheet may be the one with the leavers.
  const rivals = withHeader.filter(
    (other) =>
      other !== best && other.header.positions.size > 1 && below(other.header, other.lines).length > 0,
  );
  const twin = rivals.find((other) => !other.hidden && other.header.positions.size === header.positions.size);
  if (twin) {
    throw new Error(
      `${file}: the sheets ${quote(name)} and ${quote(twin.name)} both have the header. Put all rows on one, or hide the other.`,
    );
  }
  const lines = below(header, best.lines);
  if (lines.length > MOST_ROWS) throw tooManyRows(file);
  const warnings = rivals.map(
    (other) =>
      `${file}: only the sheet ${quote(name)} is read, not ${other.hidden ? "the hidden sheet " : ""}${quote(other.name)}.`,
  );
  warnings.push(...hiddenRowWarnings(file, lines), ...formulaWarnings(file, best, header));
  return { header, rows: rowsOf(header, lines, () => undefined), warnings };
}

function hiddenRowWarnings(file: string, lines: Line[]): string[] {
  const hidden = lines.filter((line) => line.hidden);
  if (!hidden[0]) return [];
  return [
    `${file}: the sheet has ${count(hidden.length, "hidden row")}, starting at line ${hidden[0].line}.`,
  ];
}

const formulaWarnings = (file: string, { uncalculated }: Sheet, { positions }: Header): string[] =>
  [...positions].flatMap(([name, position]) => {
    const first = uncalculated.get(position);
    return first
      ? `${file}:${first.line}: the formula ${quote(first.formula)} under ${quote(name)} has no result.`
      : [];
  });

function csvTable(file: string, text: string, columns: Column[]): Table {
  const top = text.split("\n", HEADER_WITHIN_LINES).join("\n");
  const views = DELIMITERS.map((delimiter) => ({ delimiter, lines: csvLines(top, delimiter) }));
  const [best] = byBestHeader(views, columns);
  if (!best) throw noHeader(file, columns);
  const { header, delimiter } = best;
  checkHeader(file, header, columns);
  const all = csvLines(text, delimiter, (count) => {
    if (count > MOST_ROWS + HEADER_WITHIN_LINES) throw tooManyRows(file);
  });
  const lines = below(header, all);
  if (lines.length > MOST_ROWS) throw tooManyRows(file);

  const width = header.cells.length;
  const padded = paddedWidth(lines, width);
  const unended = text.slice(text.lastIndexOf("\n") + 1).trim() ? all.at(-1)?.line : undefined;
  const needed = columns.filter(({ mayBeLeftOut }) => !mayBeLeftOut);
  const fewest = 1 + Math.max(0, ...needed.map(({ name }) => header.positions.get(name) ?? 0));
  function problemOf(line: number, { length }: string[]): string | undefined {
    if (length > width && length !== padded) {
      return `The row has ${length} cells and the header ${width}. Quote any cell that holds ${JSON.stringify(delimiter)}.`;
    }
    const tooFew = `The row has ${length} of the header's ${width} cells.`;
    if (length < width && line === unended) return `${tooFew} Is the file cut short?`;
    return length < fewest ? `${tooFew} Complete it, or remove it.` : undefined;
  }
  return { header, rows: rowsOf(header, lines, problemOf, unended), warnings: [] };
}

const below = (header: Header, lines: Line[]): Line[] =>
  lines.filter(({ line, cells = [] }) => line > header.line && !repeats(header, cells));

function* rowsOf(
  { positions }: Header,
  lines: Line[],
  problemOf: (line: number, cells: string[]) => string | undefined,
  unendedLine?: number,
): Generator<TableRow> {
  const recordOf = (cells: string[] = [], columns = [...positions]): Record<string, string> =>
    Object.fromEntries(columns.map(([name, position]) => [name, unguarded(cells[position] ?? "").trim()]));
  const first = [...positions].filter(([, position]) => position === 0);
  for (const { line, cells, hidden } of lines) {
    const problem = cells
      ? problemOf(line, cells)
      : 'A quote opens here and is not closed. Close it, or write it as "".';
    if (!problem) yield { line, record: recordOf(cells), hidden };
    // A row that was cut short stands for all the rows that were lost with it.
    else if (line === unendedLine) yield { line, problem };
    else yield { line, problem, readable: recordOf(cells, first) };
  }
}

/** Some writers end every row but the header with a delimiter. A lone wide row has shifted cells. */
function paddedWidth(lines: Line[], width: number): number | undefined {
  const extraCells = lines.flatMap(({ cells = [] }) =>
    cells.length === width + 1 ? cells.slice(width) : [],
  );
  const mostRows = extraCells.length * 2 > lines.length;
  return mostRows && extraCells.every((cell) => cell === "") ? width + 1 : undefined;
}
