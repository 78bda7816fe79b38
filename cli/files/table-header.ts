import { fold, quote } from "#lib/sources/values";
import type { Line } from "./csv-lines.ts";

export interface Column {
  name: string;
  /** A table without it is refused. */
  required?: boolean;
  /** Writers leave out the delimiters before empty last cells, and this column is often empty. */
  mayBeLeftOut?: boolean;
  /** The key of the environment file that names it. */
  setting?: string;
}

export interface Header {
  line: number;
  cells: string[];
  /** The position of each wanted column that the header has. */
  positions: Map<string, number>;
}

export const HEADER_WITHIN_LINES = 50;

/** Of several ways to see a file, the one whose top names the most columns comes first. */
export function byBestHeader<View extends { lines: Line[] }>(
  views: View[],
  columns: Column[],
): (View & { header: Header })[] {
  return views
    .flatMap((view) => {
      const top = view.lines.slice(0, HEADER_WITHIN_LINES);
      const [header] = top.map((line) => asHeader(line, columns)).sort(bestFirst);
      return header?.positions.size ? [{ ...view, header }] : [];
    })
    .sort((a, b) => bestFirst(a.header, b.header));
}

const bestFirst = (a: Header, b: Header): number => b.positions.size - a.positions.size || a.line - b.line;

function asHeader({ line, cells = [] }: Line, columns: Column[]): Header {
  const folded = cells.map(fold);
  const positions = new Map<string, number>();
  for (const { name } of columns) {
    const position = cells.includes(name) ? cells.indexOf(name) : folded.indexOf(fold(name));
    if (position >= 0) positions.set(name, position);
  }
  return { line, cells, positions };
}

/** Long reports repeat their header on each page. */
export const repeats = ({ positions }: Header, cells: string[]): boolean =>
  [...positions].every(([name, position]) => fold(cells[position] ?? "") === fold(name));

export function noHeader(file: string, columns: Column[]): Error {
  const wanted = columns.filter(({ required }) => required).slice(0, 2);
  const names = wanted.map(({ name }) => quote(name)).join(" and ");
  const settings = wanted.flatMap(({ setting }) => setting ?? []).join(" and ");
  return new Error(
    `${file}: no header has the columns ${names}. Add one${settings && `, or change ${settings}`}.`,
  );
}

export function checkHeader(file: string, { line, cells, positions }: Header, columns: Column[]): void {
  for (const { name, required, setting } of columns) {
    if (required && !positions.has(name)) {
      const found = cells.filter(Boolean).map(quote).join(", ");
      const wayOut = setting ? `Add it, or set ${setting} to one of ${found}` : `Add it beside ${found}`;
      throw new Error(`${file}:${line}: the header has no column ${quote(name)}. ${wayOut}.`);
    }
    if (cells.filter((cell) => fold(cell) === fold(name)).length > 1) {
      throw new Error(`${file}:${line}: the header has ${quote(name)} twice. Rename or remove one.`);
    }
  }
}
