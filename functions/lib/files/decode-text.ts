import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

// UTF-32LE's mark begins with UTF-16LE's, so it comes first.
const MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
] as const;

/** Reads a text file as an editor or a spreadsheet saved it. Every line ends in LF. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return iconv
    .decode(buffer, encodingOf(buffer))
    .replace(/^\uFEFF+/, "")
    .replace(/\r\n?/g, "\n");
}

function encodingOf(buffer: Buffer): string {
  const start = buffer.toString("hex", 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  return marked?.[1] ?? unmarkedUtf16(buffer) ?? (isUtf8(buffer) ? "utf-8" : "windows-1252");
}

// In UTF-16, each ASCII character (a space or a line end, in any language) has a zero byte on one side.
function unmarkedUtf16(buffer: Buffer): string | undefined {
  const units = Math.min(Math.floor(buffer.length / 2), 4096);
  let lean = 0;
  for (let unit = 0; unit < units; unit++) {
    lean += Number(buffer[2 * unit + 1] === 0) - Number(buffer[2 * unit] === 0);
  }
  if (Math.abs(lean) * 50 <= units) return undefined;
  return lean > 0 ? "utf-16le" : "utf-16be";
}
