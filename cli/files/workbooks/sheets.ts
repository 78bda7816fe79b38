// Every workbook format is read into grids of typed cells. This turns them into lines of text, as CSV has.
import type { CellObject, Range } from "@e965/xlsx";
import { sizeText } from "#lib/general/read-file";
import { NOT_CALCULATED } from "#lib/sources/values";
import { hasText, type Line } from "../csv-lines.ts";
import { MOST_CELLS, MOST_FILE_BYTES } from "../file-limits.ts";
import { sheetJs } from "./sheetjs.ts";

export interface Grid {
  name: string;
  hidden: boolean;
  /** It has holes for empty rows and cells. */
  rows: (CellObject[] | undefined)[];
  merges: Range[];
  isRowHidden(index: number): boolean;
}

export interface Workbook {
  grids: Grid[];
  date1904?: boolean;
  /** Its writer asks for every formula to be calculated, as those do that cannot calculate. */
  needsCalculation?: boolean;
}

export interface Sheet {
  name: string;
  hidden: boolean;
  lines: Line[];
  /** For each column's position, its first formula that was never calculated. */
  uncalculated: Map<number, { line: number; formula: string }>;
}

/** Says why a workbook is refused. Any other error while one is read means that it is damaged. */
export class Refusal extends Error {}

const overLimit = (limit: string): Refusal =>
  new Refusal(`the workbook unpacks to over the limit of ${limit}. Remove other sheets, or save it as CSV.`);

export const tooLarge = (): Refusal => overLimit(sizeText(MOST_FILE_BYTES));

/** A small file can repeat a cell or span a sheet, so the limits count what it stands for. */
export class Allowance {
  #cells = MOST_CELLS;
  #characters = MOST_FILE_BYTES;

  spend({ cells = 0, characters = 0 }: { cells?: number; characters?: number }): void {
    this.#cells -= cells;
    this.#characters -= characters;
    if (!(this.#cells >= 0)) throw overLimit(`${MOST_CELLS.toLocaleString("en-US")} cells`);
    if (!(this.#characters >= 0)) throw tooLarge();
  }
}

/** A spreadsheet keeps 15 digits of a number. */
const FIRST_ROUNDED = 1e15;
/** Such as IF(F2="Y","Active","Left"), which can never be 0. */
const CHOOSES_TEXT = /^IF\(.*[,;]\s*"[^"]*"\s*[,;]\s*"[^"]*"\s*\)$/is;

export function sheetsOf(book: Workbook): Sheet[] {
  const allowance = new Allowance();
  return book.grids.map((grid) => sheetOf(grid, book, allowance));
}

function sheetOf(grid: Grid, book: Workbook, allowance: Allowance): Sheet {
  const { name, hidden, rows } = grid;
  allowance.spend({ cells: rows.length });
  fillMerged(grid, allowance);
  for (const row of rows) allowance.spend({ cells: row?.length });
  const isUncalculated = uncalculatedIn(grid, book);
  const uncalculated: Sheet["uncalculated"] = new Map();
  const lines = rows.flatMap((row = [], index): Line[] => {
    const line = index + 1;
    const cells = Array.from(row, (cell: CellObject | undefined, column) => {
      if (!cell) return "";
      if (!isUncalculated(cell, column)) return textOf(cell, book).trim();
      if (!uncalculated.has(column)) uncalculated.set(column, { line, formula: `=${cell.f ?? cell.F}` });
      return NOT_CALCULATED;
    });
    allowance.spend({ characters: cells.reduce((sum, cell) => sum + cell.length, 0) });
    return hasText(cells) ? [{ line, cells, hidden: grid.isRowHidden(index) }] : [];
  });
  return { name, hidden, lines, uncalculated };
}

/** Cells merged down a column show one value for all their rows. */
function fillMerged({ rows, merges }: Grid, allowance: Allowance): void {
  for (const { s: first, e: last } of merges) {
    const cell = rows[first.r]?.[first.c];
    const below = rows.slice(first.r + 1, last.r + 1);
    allowance.spend({ cells: below.length });
    for (const row of below) if (row && cell) row[first.c] = cell;
  }
}

const isFormula = (cell: CellObject): boolean => Boolean(cell.f ?? cell.F);

/**
 * A program that writes a formula but cannot calculate it stores no result, or 0. Such a 0 is believed only
 * if other formulas in its column have numbers, which shows that the program supplied the results.
 */
function uncalculatedIn({ rows }: Grid, book: Workbook): (cell: CellObject, column: number) => boolean {
  const withNumbers = new Set<number>();
  const withResults = new Set<number>();
  for (const row of rows) {
    row?.forEach((cell, column) => {
      if (!isFormula(cell) || !cell.v) return;
      withResults.add(column);
      if (cell.t === "n") withNumbers.add(column);
    });
  }
  return (cell, column) => {
    if (!isFormula(cell)) return false;
    if (cell.t === "z" || cell.v === undefined || Number.isNaN(cell.v)) return true;
    if (cell.v === 0 && CHOOSES_TEXT.test(cell.f ?? "") && cell.t === "n") return true;
    if (!book.needsCalculation) return false;
    return cell.v === "" ? !withResults.has(column) : cell.v === 0 && !withNumbers.has(column);
  };
}

function textOf(cell: CellObject, { date1904 = false }: Workbook): string {
  // An error that the library does not know has no value, and must not pass for a blank.
  if (cell.t === "e") return cell.v === undefined ? "#VALUE!" : sheetJs().utils.format_cell(cell);
  if (cell.v === undefined || cell.v === null || cell.t === "z") return "";
  if (typeof cell.v !== "number") return String(cell.v).replaceAll("\r\n", "\n");
  // The exponent shows that digits may be lost, which matters in an id and not in a time.
  if (Math.abs(cell.v) >= FIRST_ROUNDED) return cell.v.toExponential(14).toUpperCase();
  const format = String(cell.z ?? "General");
  if (sheetJs().SSF.is_date(format)) return dateText(cell.v, date1904);
  // A wide column shows all the digits that a narrow one writes as 1.23457E+11.
  return format === "General" ? String(cell.v) : sheetJs().utils.format_cell(cell);
}

/** Year first, since the cell knows its date however it shows it. Day 0 is a formula's blank. */
function dateText(serial: number, date1904: boolean): string {
  if (serial === 0) return "";
  // Rounded, since a formula's midnight may fall a microsecond short.
  const seconds = Math.round(serial * 86_400);
  const dayZero = date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30);
  const date = new Date(dayZero + seconds * 1000);
  if (Number.isNaN(date.getTime())) return String(serial);
  return date.toISOString().replace(/(T00:00:00)?\.000Z$/, "");
}
