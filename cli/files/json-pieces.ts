import { parseJson } from "#lib/general/json";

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

/** The elements of a valid document that is a list, or of the list under one of its keys. */
export function elementsOf(document: Piece, key?: string): Piece[] {
  const lineAt = lineCounter(document);
  const listDepth = key === undefined ? 1 : 2;
  let elements: Piece[] = [];
  let depth = 0;
  let inList = false;
  let previous = '""';
  let start: number | undefined;
  for (const { 0: token, index } of document.text.matchAll(TOKEN)) {
    if (inList && depth === listDepth) {
      const ends = token === "," || token === "]";
      if (ends && start !== undefined) {
        elements.push({ line: lineAt(start), text: document.text.slice(start, index).trimEnd() });
      }
      start = ends ? undefined : index;
      inList = token !== "]";
    } else if (token === "[" && depth === listDepth - 1) {
      inList = key === undefined || parseJson(previous) === key;
      // Of a key that comes twice, JSON.parse keeps the last.
      if (inList) elements = [];
    }
    if (token === "{" || token === "[") depth++;
    if (token === "}" || token === "]") depth--;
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
