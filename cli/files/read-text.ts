import iconv from "iconv-lite";
import { decodeText, encodingOf } from "#lib/general/decode-text";
import { readBytes } from "#lib/general/read-file";
import { progress } from "../terminal/output.ts";
import { MOST_FILE_BYTES, MOST_LINES, occursOver, SPLIT_IT, tooMany } from "./file-limits.ts";
import { isPacked, markupSheets, packedSheets } from "./workbooks/read-workbook.ts";
import type { Sheet } from "./workbooks/sheets.ts";

/** A text file's text, or a workbook's sheets. */
export type Content = string | Sheet[];

/** What a file holds is told by its bytes, since names mislead. */
export function readContent(file: string): Content {
  const bytes = readBytes(file, MOST_FILE_BYTES, SPLIT_IT);
  const sheets = packedSheets(file, bytes);
  if (sheets) return sheets;
  const text = textIn(file, inDeclaredEncoding(bytes));
  return markupSheets(file, text) ?? text;
}

/** HTML and XML may name their code page, which spares a guess. */
function inDeclaredEncoding(bytes: Buffer): Buffer {
  const [, declared = ""] =
    /^\s*<.*?\b(?:charset|encoding)=["']?([\w-]+)/is.exec(bytes.toString("latin1", 0, 2048)) ?? [];
  const isOfUse =
    iconv.encodingExists(declared) && !/^utf/i.test(declared) && encodingOf(bytes) === "windows-1252";
  return isOfUse ? Buffer.from(iconv.decode(bytes, declared)) : bytes;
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
