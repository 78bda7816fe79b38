import { closeSync, fstatSync, openSync, readSync } from "node:fs";

/** Why a file could not be read or written, by Node's code. */
export const FILE_CAUSES: Record<string, string> = {
  ENOENT: "there is no such file. Check the path",
  ENOTDIR: "there is no such file. Check the path",
  EISDIR: "this is a folder. Name a file in it",
  EACCES: "you have no permission for this file",
  EPERM: "you have no permission for this file",
  EBUSY: "another program has this file open. Close it there",
  EROFS: "this disk is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space",
};
const CHUNK_BYTES = 1024 * 1024;

export const sizeText = (bytes: number): string =>
  bytes < 2 ** 20 ? `${Math.ceil(bytes / 2 ** 10)} KB` : `${Math.ceil(bytes / 2 ** 20)} MB`;

/** The one reader of a file that a user names. `wayOut` says what to do with one that is too large. */
export function readBytes(file: string, mostBytes: number, wayOut = "Is it the right file?"): Buffer {
  let bytes: Buffer | undefined;
  try {
    bytes = readWithin(file, mostBytes);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`${file}: ${FILE_CAUSES[code] ?? message}.`);
  }
  if (!bytes) throw new Error(`${file}: the file is over the limit of ${sizeText(mostBytes)}. ${wayOut}`);
  return bytes;
}

// A pipe has no size, so the bytes are counted as they come too.
function readWithin(file: string, mostBytes: number): Buffer | undefined {
  const descriptor = openSync(file, "r");
  try {
    if (fstatSync(descriptor).size > mostBytes) return undefined;
    const scratch = Buffer.alloc(CHUNK_BYTES);
    const chunks: Buffer[] = [];
    let total = 0;
    while (total <= mostBytes) {
      const length = readSync(descriptor, scratch);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(scratch.subarray(0, length)));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
