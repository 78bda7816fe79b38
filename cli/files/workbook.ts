import { createRequire } from "node:module";
import type { CellObject, WorkBook, WorkSheet } from "@e965/xlsx";
import { sizeText } from "#lib/general/read-file";
import { NOT_CALCULATED } from "#lib/sources/values";
import { hasText, type Line } from "./csv-lines.ts";
import { MOST_FILE_BYTES } from "./file-limits.ts";
import { namesInZip } from "./zip-contents.ts";

export interface Sheet {
  name: string;
  lines: Line[];
}

// It is slow to load, and most calls open no workbook.
let loaded: typeof import("@e965/xlsx") | undefined;
function library(): typeof import("@e965/xlsx") {
  loaded ??= createRequire(import.meta.url)("@e965/xlsx") as typeof import("@e965/xlsx");
  return loaded;
}

/** A spreadsheet keeps 15 digits of a number. */
const FIRST_ROUNDED = 1e15;

/** The visible sheets of an .xlsx file, with each cell as text. */
export function sheetsIn(file: string, bytes: Buffer): Sheet[] {
  const book = open(file, bytes);
  const date1904 = Boolean(book.Workbook?.WBProps?.date1904);
  return book.SheetNames.flatMap((name, index) => {
    const sheet = book.Sheets[name];
    const hidden = book.Workbook?.Sheets?.[index]?.Hidden;
    return sheet && !hidden ? [{ name, lines: linesOf(sheet, date1904) }] : [];
  });
}

function open(file: string, bytes: Buffer): WorkBook {
  const orRefused = <T>(read: () => T): T => {
    try {
      return read();
    } catch {
      throw new Error(
        `${file}: this is no .xlsx workbook, or it is damaged or has a password. Save it as CSV, or as .xlsx with no password.`,
      );
    }
  };
  const names = orRefused(() => namesInZip(bytes, MOST_FILE_BYTES));
  if (!names) {
    throw new Error(
      `${file}: the workbook unpacks to over the limit of ${sizeText(MOST_FILE_BYTES)}. Remove other sheets, or save it as CSV.`,
    );
  }
  return orRefused(() => {
    if (!names.some((name) => /workbook\d*\.xml$/i.test(name))) throw new Error("It is another archive.");
    const options = { dense: true, cellNF: true, cellText: false, cellHTML: false, sheetStubs: true };
    const book = library().read(bytes, options);
    if (book.SheetNames.some((name) => !book.Sheets[name])) throw new Error("A sheet is damaged.");
    return book;
  });
}

function linesOf(sheet: WorkSheet, date1904: boolean): Line[] {
  const rows: (CellObject[] | undefined)[] = sheet["!data"] ?? [];
  // Cells merged down a column show one value for all their rows.
  for (const { s: first, e: last } of sheet["!merges"] ?? []) {
    const cell = rows[first.r]?.[first.c];
    for (const row of rows.slice(first.r + 1, last.r + 1)) if (row && cell) row[first.c] = cell;
  }
  return rows.flatMap((row = [], index) => {
    const cells = Array.from(row, (cell) => textOf(cell, date1904).trim());
    return hasText(cells) ? [{ line: index + 1, cells }] : [];
  });
}

function textOf(cell: CellObject | undefined, date1904: boolean): string {
  if (cell?.f && (cell.v === undefined || cell.t === "z")) return NOT_CALCULATED;
  if (cell?.v === undefined || cell.t === "z") return "";
  if (cell.t === "e") return library().utils.format_cell(cell);
  if (typeof cell.v !== "number") return String(cell.v).replaceAll("\r\n", "\n");
  const format = String(cell.z ?? "General");
  if (library().SSF.is_date(format)) return dateText(cell.v, date1904);
  // A wide column shows all the digits that a narrow one writes as 1.23457E+11.
  if (Math.abs(cell.v) >= FIRST_ROUNDED) return cell.v.toExponential(5).toUpperCase();
  return format === "General" ? String(cell.v) : library().utils.format_cell(cell);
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
