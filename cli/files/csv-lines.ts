import { CsvError, parse } from "csv-parse/sync";

/** A row of a CSV file or a sheet, and the line on which it starts. */
export interface Line {
  line: number;
  /** Absent if a quote opens on this line and does not close properly. */
  cells?: string[];
  /** A spreadsheet does not show the row. */
  hidden?: boolean;
}

export const hasText = (cells: string[]): boolean => cells.some((cell) => cell.trim() !== "");

/** Every row that is not empty. A broken quote costs its own line and no other. */
export function csvLines(text: string, delimiter: string, onLine?: (count: number) => void): Line[] {
  const options = { delimiter, record_delimiter: "\n", relax_column_count: true, trim: true };
  const bytes = Buffer.from(text);
  const lines: Line[] = [];
  let at = 0;
  let line = 1;
  const endOfLine = (): number => bytes.indexOf("\n", at) + 1 || bytes.length;
  const take = (cells: string[] | undefined): null => {
    if (!cells || hasText(cells)) lines.push({ line, cells });
    onLine?.(lines.length);
    const linesSpanned = cells ? cells.join("").split("\n").length : 1;
    for (let passed = 0; passed < linesSpanned; passed++) at = endOfLine();
    line += linesSpanned;
    return null;
  };

  while (at < bytes.length) {
    const reachedTheEnd = unlessBroken(() => parse(bytes.subarray(at), { ...options, on_record: take }));
    if (reachedTheEnd) break;
    // Alone, the line may do with quotes taken as text, as in Robert "Bob" Smith.
    const alone = bytes.subarray(at, endOfLine());
    take(unlessBroken(() => parse(alone, { ...options, relax_quotes: true }))?.[0]);
  }
  return lines;
}

function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}
