import { parseJson } from "#lib/general/json";
import { MOST_ROWS, occursOver, tooManyRows } from "./file-limits.ts";

/** A part of a file, and the line on which it starts. */
export interface Piece {
  line: number;
  text: string;
}

export interface Document extends Piece {
  /** Undefined if the text is not JSON. */
  value: unknown;
}

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")|[{}[\],]|[^\s{}[\],:"]+/g;

/** A CSV file may start with a bracket too, as in "[Confidential] Staff list". */
export const looksLikeJson = (file: string, text: string): boolean =>
  /\.(nd)?jsonl?$/i.test(file) || /^\s*(\{|\[\s*([[\]{"]|$))/.test(text);

/** The documents of a file that is within the limit on events. */
export function documentsOfFile(file: string, text: string): Document[] {
  if (occursOver(MOST_ROWS, text, "\n{")) throw tooManyRows(file);
  const documents = documentsIn(text);
  if (documents.flatMap(({ value }) => value).length > MOST_ROWS) throw tooManyRows(file);
  return documents;
}

/** A file's JSON documents: one, one on each line, or several one after another. Any may be broken. */
export function documentsIn(text: string): Document[] {
  const isDocument = ({ value }: Document): boolean => typeof value === "object";
  const whole = { line: 1, text, value: parseJson(text) };
  if (isDocument(whole)) return [whole];
  const several = cut(text, /^(?=[{[])/m);
  if (several.every(isDocument)) return several;
  const lines = cut(text, /(?<=\n)/);
  // One broken line must not take the others with it. A broken document's second line is indented.
  const start = lines.slice(0, 2);
  const isList = start[0]?.text.trim() === "[";
  return !isList && start.some((line) => /^[{[]/.test(line.text) && isDocument(line)) ? lines : [whole];
}

function cut(text: string, before: RegExp): Document[] {
  const lineAt = lineCounter({ line: 1, text });
  let at = 0;
  return text.split(before).flatMap((part) => {
    const line = lineAt(at);
    at += part.length;
    return part.trim() ? [{ line, text: part.trimEnd(), value: parseJson(part) }] : [];
  });
}

/**
 * The elements of the list that a valid document has at the end of a path of keys.
 * It counts brackets, since a recursive parser would run out of stack on a deeply nested file.
 */
export function elementsOf(document: Piece, path: string[] = []): Piece[] {
  const lineAt = lineCounter(document);
  const listDepth = path.length + 1;
  let elements: Piece[] = [];
  // How many objects and lists are open, and how many of those lie on the path.
  let depth = 0;
  let onPath = 0;
  let previous = "";
  let start: number | undefined;
  for (const { 0: token, index } of document.text.matchAll(TOKEN)) {
    if (depth === listDepth && onPath === listDepth) {
      const ends = token === "," || token === "]";
      if (ends && start !== undefined) {
        elements.push({ line: lineAt(start), text: document.text.slice(start, index).trimEnd() });
      }
      start = ends ? undefined : index;
    }
    if (token === "{" || token === "[") {
      const leadsOn =
        onPath === depth && depth < listDepth && (depth === 0 || parseJson(previous) === path[depth - 1]);
      if (leadsOn) {
        onPath++;
        // Of a key that comes twice, JSON.parse keeps the last.
        elements = [];
      }
      depth++;
    } else if (token === "}" || token === "]") {
      depth--;
      onPath = Math.min(onPath, depth);
    }
    previous = token;
  }
  return elements;
}

/** Gives the line of each position, asked in rising order. */
function lineCounter({ line, text }: Piece): (position: number) => number {
  let next = text.indexOf("\n");
  return (position) => {
    for (; next >= 0 && next < position; next = text.indexOf("\n", next + 1)) line++;
    return line;
  };
}
