import stringWidth from "string-width";
import { plain, urgent, widthOf, wrap } from "./screen.ts";

export type Cell = string | number | undefined;

const GAP = "  ";
/** One very long cell overflows its own row, rather than widening all of them. */
const WIDEST_COLUMN = 60;

const widthsOf = (lines: string[][], limit: number): number[] =>
  (lines[0] ?? []).map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, Math.min(stringWidth(line[column] ?? ""), limit)), 0),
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
  const label = (column: number): string =>
    header.length - kept > 1 ? `${header[column]?.toLowerCase()}: ` : "";
  const beneath = (row: string[]): string[] => {
    const cells = row.flatMap((cell, column) => (column >= kept && cell ? label(column) + cell : []));
    return cells.length > 0 ? wrap(`    ${cells.join(" · ")}`, width) : [];
  };
  return [
    aligned(header.slice(0, kept), widths),
    ...rows.map((row) => [aligned(row.slice(0, kept), widths), ...beneath(row)].join("\n")),
  ];
}

/** Put the columns that name a row first, and prose last. `isUrgent` is asked about each row's index. */
export function table(header: string[], rows: Cell[][], isUrgent?: (row: number) => unknown): string {
  const lines = [header, ...rows].map((row) => row.map((cell) => plain(String(cell ?? ""))));
  const width = widthOf(process.stdout);
  const widths = widthsOf(lines, WIDEST_COLUMN);
  const texts = Number.isFinite(width) ? fitted(lines, width) : lines.map((line) => aligned(line, widths));
  return texts.map((text, index) => (index > 0 && isUrgent?.(index - 1) ? urgent(text) : text)).join("\n");
}
