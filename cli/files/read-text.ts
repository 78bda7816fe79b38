import { readFileSync } from "node:fs";
import { decodeText, encodingOf } from "#lib/general/decode-text";
import { progress } from "../terminal/output.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder. Name the files in it",
  EACCES: "you may not read this file",
};
// The first bytes of a ZIP archive (.xlsx, .ods) and of an .xls file.
const WORKBOOK = /^(504b0304|d0cf11e0)/;

/** The text of an event file or a roster, in any encoding. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`${file}: ${CAUSES[code] ?? message}.`);
  }
  if (WORKBOOK.test(bytes.toString("hex", 0, 4))) {
    throw new Error(`${file}: this is a workbook, a document or an archive. Save it as CSV or plain text.`);
  }
  if (encodingOf(bytes) === "windows-1252") {
    progress(`${file}: read as Windows-1252. If its letters come out wrong, save it as UTF-8.`);
  }
  const text = decodeText(bytes);
  if (text.trim() === "") throw new Error(`${file}: the file is empty.`);
  // Old Windows tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}
