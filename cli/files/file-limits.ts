/** Well above real use, and low enough that Node's default memory holds the file. */
export const MOST_FILE_BYTES = 200 * 2 ** 20;
export const MOST_ROWS = 500_000;

export const MAKE_IT_SMALLER = "Export fewer columns, or split it.";

export const tooManyRows = (file: string): Error =>
  new Error(`${file}: the file is over the limit of ${MOST_ROWS.toLocaleString("en-US")} rows. Split it.`);
