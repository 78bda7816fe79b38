import stringWidth from "string-width";
import { plain, urgent, widthOf, wrap } from "./screen.ts";

export type Cell = string | number | undefined;

const GAP = "  ";
const INDENT = "    ";
/** The heading of cells that explain themselves. */
const PROSE = "DETAIL";
/** One very long cell overflows its own row, rather than widening all of them. */
const WIDEST_COLUMN = 60;

/** A cell of several lines has no room beside the others. */
const roomFor = (cell: string): number =>
  cell.includes("\n") ? Number.POSITIVE_INFINITY : stringWidth(cell);

const widthsOf = (lines: string[][], limit: number): number[] =>
  (lines[0] ?? []).map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, Math.min(roomFor(line[column] ?? ""), limit)), 0),
  );

const aligned = (cells: string[], widths: number[]): string =>
  cells
    .map((cell, column) => cell + " ".repeat(Math.max(0, (widths[column] ?? 0) - stringWidth(cell))))
    .join(GAP)
    .trimEnd();

/** How many leading columns have room, side by side. */
function columnsThatFit(widths: number[], width: number): number {
  let used = -GAP.length;
  const firstOver = widths.findIndex((one) => {
    used += GAP.length + one;
    return used > width;
  });
  return firstOver === -1 ? widths.length : Math.max(firstOver, 1);
}

/** Empty columns are left out, and those that have no room go beneath their row. Nothing is cut. */
function fitted(all: string[][], width: number): string[] {
  const isUsed = (all[0] ?? []).map(
    (_, column) => all.length === 1 || all.slice(1).some((row) => row[column]),
  );
  const lines = all.map((line) => line.filter((_, column) => isUsed[column]));
  const [header = [], ...rows] = lines;
  const widths = widthsOf(lines, Number.POSITIVE_INFINITY);
  const kept = columnsThatFit(widths, width);
  if (header.length === 2 && kept === 1 && (widths[0] ?? 0) < width / 3) return hanging(lines, widths, width);
  const labelled = (cell: string, column: number): string =>
    header[column] === PROSE ? cell : `${header[column]?.toLowerCase()}: ${cell}`;
  const beneath = (row: string[]): string[] => {
    const cells = row.flatMap((cell, column) => (column >= kept && cell ? labelled(cell, column) : []));
    return packed(cells, width - INDENT.length)
      .flatMap((text) => text.split("\n"))
      .flatMap((line) => wrap(INDENT + line, width));
  };
  return [
    aligned(header.slice(0, kept), widths),
    ...rows.map((row) => [aligned(row.slice(0, kept), widths), ...beneath(row)].join("\n")),
  ];
}

/** A name and a long text, which wraps within its own column. */
function hanging(lines: string[][], widths: number[], width: number): string[] {
  const room = width - (widths[0] ?? 0) - GAP.length;
  return lines.map(([name = "", text = ""]) =>
    wrap(text, room)
      .map((part, index) => aligned([index === 0 ? name : "", part], widths))
      .join("\n"),
  );
}

/** As many whole cells on each line as have room. */
function packed(cells: string[], width: number): string[] {
  const lines: string[] = [];
  for (const cell of cells) {
    const joined = `${lines.at(-1)} · ${cell}`;
    if (lines.length > 0 && stringWidth(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(cell);
  }
  return lines;
}

/**
 * Put the columns that name a row first, and prose last. On a terminal, a cell that is a list has a line for each
 * item. `isUrgent` is asked about each row's index.
 */
export function table(
  header: string[],
  rows: (Cell | string[])[][],
  isUrgent?: (row: number) => unknown,
): string {
  const width = widthOf(process.stdout);
  const between = Number.isFinite(width) ? "\n" : " | ";
  const textOf = (cell: Cell | string[]): string => [cell ?? ""].flat().map(String).map(plain).join(between);
  const lines = [header, ...rows].map((row) => row.map(textOf));
  const widths = widthsOf(lines, WIDEST_COLUMN);
  const texts = Number.isFinite(width) ? fitted(lines, width) : lines.map((line) => aligned(line, widths));
  return texts.map((text, index) => (index > 0 && isUrgent?.(index - 1) ? urgent(text) : text)).join("\n");
}
