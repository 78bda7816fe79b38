import { inflateRawSync } from "node:zlib";

const END_OF_DIRECTORY = Buffer.from("504b0506", "hex");
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_FIELD = 1;
/** In a field of four bytes, this says that the value is in the ZIP64 field. */
const SEE_ZIP64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
const MOST_PARTS = 10_000;

/**
 * The files in a ZIP archive, or nothing if it unpacks to more than `mostBytes`. Throws if it is damaged.
 * The size that an archive states may be wrong, so it is measured.
 */
export function unzip(zip: Buffer, mostBytes: number): Map<string, Buffer> | undefined {
  const parts = new Map<string, Buffer>();
  let room = mostBytes;
  for (const { name, method, packed } of directoryOf(zip)) {
    if (method !== STORED && method !== DEFLATED) throw new Error("The archive's compression is unknown.");
    const bytes = method === STORED ? packed : inflated(packed, room);
    room -= bytes?.length ?? Infinity;
    if (!bytes || room <= 0) return undefined;
    parts.set(name, bytes);
  }
  return parts;
}

// The offsets here are those of the format's end records, directory entry and local header.
function* directoryOf(zip: Buffer): Generator<{ name: string; method: number; packed: Buffer }> {
  let { at, count } = startOfDirectory(zip);
  if (count > MOST_PARTS) throw new Error("The archive has too many files to be a workbook.");
  for (; count > 0; count--) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
    const stated = [24, 20, 42].map((offset) => zip.readUInt32LE(at + offset));
    const [, packedBytes = 0, local = 0] = widened(stated, zip.subarray(nameEnd, extraEnd));
    const dataAt = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    yield {
      name: zip.toString("utf8", at + 46, nameEnd).replaceAll("\\", "/"),
      method: zip.readUInt16LE(at + 10),
      packed: zip.subarray(dataAt, dataAt + packedBytes),
    };
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
}

const readWide = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

function startOfDirectory(zip: Buffer): { at: number; count: number } {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0) throw new Error("The archive is cut short.");
  if (zip.readUInt32LE(end - 20) !== ZIP64_LOCATOR) {
    return { at: zip.readUInt32LE(end + 16), count: zip.readUInt16LE(end + 10) };
  }
  const wideEnd = readWide(zip, end - 12);
  return { at: readWide(zip, wideEnd + 48), count: readWide(zip, wideEnd + 32) };
}

/** The ZIP64 field has only those of an entry's size, packed size and offset that need it, in that order. */
function widened(values: number[], extraFields: Buffer): number[] {
  if (!values.includes(SEE_ZIP64)) return values;
  let at = 0;
  while (extraFields.readUInt16LE(at) !== ZIP64_FIELD) at += 4 + extraFields.readUInt16LE(at + 2);
  let taken = 0;
  return values.map((value) => (value === SEE_ZIP64 ? readWide(extraFields, at + 4 + 8 * taken++) : value));
}

function inflated(packed: Buffer, most: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength: most });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw error;
  }
}
