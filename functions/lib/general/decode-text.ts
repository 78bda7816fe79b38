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

// In bytes read as Latin-1: one character of UTF-8, or any other byte that is not ASCII.
const BEYOND_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Reads a text file as an editor or a spreadsheet saved it. Every line ends in LF. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = encodingOf(buffer);
  const text = encoding === "utf-8" && !isUtf8(buffer) ? decodeMixed(buffer) : iconv.decode(buffer, encoding);
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

/** A file does not say which code page it has, so "windows-1252" is a guess. */
export function encodingOf(buffer: Buffer): string {
  const start = buffer.toString("hex", 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  return marked?.[1] ?? unmarkedUtf16(buffer) ?? (mostlyUtf8(buffer) ? "utf-8" : "windows-1252");
}

function mostlyUtf8(buffer: Buffer): boolean {
  if (isUtf8(buffer)) return true;
  const characters = buffer.toString("latin1").match(BEYOND_ASCII) ?? [];
  return characters.filter((bytes) => bytes.length > 1).length * 2 > characters.length;
}

// One row pasted in from another editor must not garble all the others.
const decodeMixed = (buffer: Buffer): string =>
  buffer.toString("latin1").replace(BEYOND_ASCII, (character) => {
    const bytes = Buffer.from(character, "latin1");
    return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, "windows-1252");
  });

// In UTF-16, each ASCII character (a space or a line end, in any language) has a zero byte on one side.
function unmarkedUtf16(buffer: Buffer): string | undefined {
  const units = Math.min(Math.floor(buffer.length / 2), 4096);
  let lean = 0;
  for (let unit = 0; unit < units; unit++) {
    lean += Number(buffer[2 * unit + 1] === 0) - Number(buffer[2 * unit] === 0);
  }
  // One stray zero in a short file is no evidence.
  if (Math.abs(lean) <= Math.max(1, units / 50)) return undefined;
  return lean > 0 ? "utf-16le" : "utf-16be";
}
