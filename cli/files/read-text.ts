import { decodeText, encodingOf } from "#lib/general/decode-text";
import { readBytes } from "#lib/general/read-file";
import { progress } from "../terminal/output.ts";
import { MOST_FILE_BYTES, MOST_LINES, occursOver, SPLIT_IT, tooMany } from "./file-limits.ts";
import { type Sheet, sheetsIn } from "./workbook.ts";

/** A text file's text, or a workbook's sheets. */
export type Content = string | Sheet[];

// The first bytes of a ZIP archive (.xlsx, .ods, .docx) and of an older Office file.
const isPacked = (bytes: Buffer): boolean => /^(504b0304|d0cf11e0)/.test(bytes.toString("hex", 0, 4));

/** What a file holds is told by its bytes, since names mislead. */
export function readContent(file: string): Content {
  const bytes = readBytes(file, MOST_FILE_BYTES, SPLIT_IT);
  return isPacked(bytes) ? sheetsIn(file, bytes) : textIn(file, bytes);
}

/** The text of a file, in any encoding. */
export function readText(file: string): string {
  const bytes = readBytes(file, MOST_FILE_BYTES);
  if (isPacked(bytes)) {
    throw new Error(`${file}: this is a workbook, a document or an archive. Save it as CSV or plain text.`);
  }
  return textIn(file, bytes);
}

function textIn(file: string, bytes: Buffer): string {
  if (encodingOf(bytes) === "windows-1252") {
    progress(`${file}: read as Windows-1252. If its letters come out wrong, save it as UTF-8.`);
  }
  const text = decodeText(bytes);
  if (text.trim() === "") throw new Error(`${file}: the file is empty.`);
  if (occursOver(MOST_LINES, text, "\n")) throw tooMany(file, MOST_LINES, "lines");
  // Old Windows tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}
