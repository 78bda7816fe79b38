/** Well above real use, and low enough that Node's default memory holds the file. */
export const MOST_FILE_BYTES = 200 * 2 ** 20;
/** A roster's rows, or a file's events. */
export const MOST_ROWS = 500_000;
/** Empty ones too, and those of indented JSON. */
export const MOST_LINES = 10_000_000;
/** In a workbook, counting the empty ones before each row's last. */
export const MOST_CELLS = 50_000_000;
/** In HTML and XML. */
export const MOST_NESTED_TAGS = 256;

// With --complete, each part would mark everyone in the others absent.
export const SPLIT_IT = "Split it, but never load a part with roster --complete.";

export const tooMany = (file: string, most: number, things: string): Error =>
  new Error(`${file}: the file is over the limit of ${most.toLocaleString("en-US")} ${things}. ${SPLIT_IT}`);

export const tooManyRows = (file: string): Error => tooMany(file, MOST_ROWS, "rows or events");

/** Counts no further than it must, so that a refusal is quick. */
export function occursOver(most: number, text: string, part: string): boolean {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0 && count <= most; at = text.indexOf(part, at + 1)) count++;
  return count > most;
}
