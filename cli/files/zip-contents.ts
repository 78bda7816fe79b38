import { inflateRawSync } from "node:zlib";

const END_OF_DIRECTORY = Buffer.from("504b0506", "hex");
const DEFLATED = 8;

/**
 * The names in a ZIP archive, or nothing if it unpacks to more than `mostBytes`. Throws if it is damaged.
 * The workbook library unpacks whatever it is given, so this looks first.
 */
export function namesInZip(zip: Buffer, mostBytes: number): string[] | undefined {
  const names: string[] = [];
  let room = mostBytes;
  for (const { name, method, packedBytes, dataAt } of directoryOf(zip)) {
    room -= method === DEFLATED ? unpackedBytes(zip.subarray(dataAt), room) : packedBytes;
    if (room <= 0) return undefined;
    names.push(name);
  }
  return names;
}

interface ZipEntry {
  name: string;
  method: number;
  packedBytes: number;
  dataAt: number;
}

// The offsets are those of the format's end record, directory entry and local header.
function* directoryOf(zip: Buffer): Generator<ZipEntry> {
  const end = zip.lastIndexOf(END_OF_DIRECTORY);
  if (end < 0) throw new Error("The archive is cut short.");
  let at = zip.readUInt32LE(end + 16);
  for (let left = zip.readUInt16LE(end + 10); left > 0; left--) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const local = zip.readUInt32LE(at + 42);
    yield {
      name: zip.toString("utf8", at + 46, nameEnd),
      method: zip.readUInt16LE(at + 10),
      packedBytes: zip.readUInt32LE(at + 20),
      dataAt: local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28),
    };
    at = nameEnd + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
}

// The size that the archive states may be wrong, so it is measured.
function unpackedBytes(packed: Buffer, most: number): number {
  try {
    return inflateRawSync(packed, { maxOutputLength: most }).length;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return Infinity;
    throw error;
  }
}
