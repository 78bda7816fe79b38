import { LIMITS } from "#lib/sources/limits";
import { type Document, elementsOf, type Piece } from "./json-pieces.ts";

/** Leaves room for the attributes that a rejected message gains. */
const MOST_BODY_BYTES = LIMITS.messageBytes - 8 * 1024 - 1;
const ENTRIES_A_MESSAGE = 100;

export const TOO_LARGE = `The message is over ${MOST_BODY_BYTES} bytes. Save its events as a list, or one on each line.`;

export const fits = (body: string): boolean => Buffer.byteLength(body) <= MOST_BODY_BYTES;

/** An event file's message bodies: each document as it is, but a list too long for one in parts. */
export function messagesIn(documents: Document[]): Piece[] {
  return documents.flatMap(({ value, ...document }) => {
    const tooLong = Array.isArray(value) && (value.length > LIMITS.entries || !fits(document.text));
    return tooLong ? inLists(elementsOf(document)) : [document];
  });
}

/** Joins JSON values into lists that each make one message, with room for an envelope. */
export function inLists(entries: Piece[], most = ENTRIES_A_MESSAGE): Piece[] {
  const lists: { line: number; bytes: number; texts: string[] }[] = [];
  for (const { line, text } of entries) {
    const bytes = Buffer.byteLength(text) + 1;
    const last = lists.at(-1);
    if (last && last.texts.length < most && last.bytes + bytes < MOST_BODY_BYTES / 2) {
      last.texts.push(text);
      last.bytes += bytes;
    } else {
      lists.push({ line, bytes, texts: [text] });
    }
  }
  return lists.map(({ line, texts }) => ({ line, text: `[${texts.join(",")}]` }));
}
