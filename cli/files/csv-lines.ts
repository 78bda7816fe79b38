import { CsvError, parse } from "csv-parse/sync";

export interface CsvLine {
  line: number;
  /** Absent if a quote opens on this line and does not close properly. */
  cells?: string[];
}

/** Every record with the line on which it starts. A broken quote costs its own line and no other. */
export function csvLines(text: string, delimiter: string): CsvLine[] {
  const options = { delimiter, record_delimiter: "\n", relax_column_count: true, trim: true };
  const bytes = Buffer.from(text);
  const lines: CsvLine[] = [];
  let at = 0;
  let line = 1;
  const skipLine = (): void => {
    at = bytes.indexOf("\n", at) + 1 || bytes.length;
    line++;
  };
  const keep = (cells: string[]): null => {
    lines.push({ line, cells });
    for (let count = cells.join("").split("\n").length; count > 0; count--) skipLine();
    return null;
  };

  while (at < bytes.length) {
    if (unlessBroken(() => parse(bytes.subarray(at), { ...options, on_record: keep }))) break;
    // Alone, the line may do with quotes taken as text, as in Robert "Bob" Smith.
    const [start, number] = [at, line];
    skipLine();
    const alone = unlessBroken(() => parse(bytes.subarray(start, at), { ...options, relax_quotes: true }));
    lines.push({ line: number, cells: alone?.[0] });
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
