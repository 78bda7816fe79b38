export type CsvValue = string | number | string[] | undefined;

// A spreadsheet would run a cell that starts like a formula. In some locales a semicolon starts a cell too.
// Text that already looks guarded gains a guard as well, so that taking one off is always right.
const BEFORE_FORMULA = /(^|[;\t\r\n])(?='*[\s"]*[=+\-@＝＋－＠])/g;
const GUARD = /(^|[;\t\r\n])'(?='*[\s"]*[=+\-@＝＋－＠])/g;

/** A CSV file that is safe to open in a spreadsheet. `readTable` reads it back. */
export function csvText<Column extends string>(
  columns: readonly Column[],
  rows: Partial<Record<Column, CsvValue>>[],
): string {
  const lines = rows.map((row) => columns.map((column) => cellOf(row[column])).join(","));
  // Excel needs the byte-order mark to read UTF-8.
  return `\ufeff${[columns.join(","), ...lines].join("\r\n")}\r\n`;
}

function cellOf(value: CsvValue): string {
  if (typeof value === "number") return String(value);
  const text = Array.isArray(value) ? value.join(" ") : (value ?? "");
  return `"${text.replace(BEFORE_FORMULA, "$1'").replaceAll('"', '""')}"`;
}

/** Takes off our own guards, and the ="00731" or '00731 with which exports keep their zeros. */
export const unguarded = (cell: string): string =>
  cell.replace(/^="(.*)"$|^'(\d+)$/, "$1$2").replace(GUARD, "$1");
