import { isHtmlTable, readHtmlTables } from "./html-tables.ts";
import { readCompoundFile, readZipped } from "./office.ts";
import { Refusal, type Sheet, sheetsOf, type Workbook } from "./sheets.ts";
import { isXmlSpreadsheet, readXmlSpreadsheet } from "./xml-spreadsheet.ts";

// The first bytes of a ZIP archive (.xlsx, .xlsb, .ods, .docx) and of an older Office file.
const PACKED_FORMATS = new Map([
  ["504b0304", readZipped],
  ["d0cf11e0", readCompoundFile],
]);

export const isPacked = (bytes: Buffer): boolean => PACKED_FORMATS.has(bytes.toString("hex", 0, 4));

/** The sheets of a binary or zipped workbook, or nothing if the file is text. */
export function packedSheets(file: string, bytes: Buffer): Sheet[] | undefined {
  const read = PACKED_FORMATS.get(bytes.toString("hex", 0, 4));
  return read && orRefused(file, () => read(bytes));
}

/** The sheets of an XML Spreadsheet or a web page, or nothing if the text is neither. */
export function markupSheets(file: string, text: string): Sheet[] | undefined {
  if (!/^\s*</.test(text)) return undefined;
  if (isXmlSpreadsheet(text)) return orRefused(file, () => readXmlSpreadsheet(text));
  return isHtmlTable(text) ? orRefused(file, () => readHtmlTables(text)) : undefined;
}

const DAMAGED =
  "this is no workbook, or it is damaged or has a password. Save it as CSV, or as .xlsx with no password.";

function orRefused(file: string, read: () => Workbook): Sheet[] {
  try {
    return sheetsOf(read());
  } catch (error) {
    throw new Error(`${file}: ${error instanceof Refusal ? error.message : DAMAGED}`, { cause: error });
  }
}
