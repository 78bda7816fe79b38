/** Text that is safe to show in a terminal: control and direction characters appear as escapes. */
export function plain(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const plainLines = (text: string): string => text.split("\n").map(plain).join("\n");

export type Cell = string | number | undefined;

export function table(header: string[], rows: Cell[][]): string {
  const lines = [header, ...rows].map((row) => row.map((cell) => plain(String(cell ?? ""))));
  // One very long cell overflows its own row, rather than widening all of them.
  const widths = header.map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, Math.min(line[column]?.length ?? 0, 60)), 0),
  );
  return lines
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** Writes a command's result to stdout. */
export function print(options: { json?: boolean }, value: unknown, text: () => string): void {
  process.stdout.write(`${plainLines(options.json ? JSON.stringify(value, null, 2) : text())}\n`);
}

export function progress(text: string): void {
  process.stderr.write(`${plainLines(text)}\n`);
}

export const when = (time: number | string | undefined): string =>
  time === undefined ? "" : new Date(time).toISOString().replace(/\.\d+Z$/, "Z");

export const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;

export function duration(seconds: number | undefined): string {
  if (seconds === undefined) return "";
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** Joins the parts that are there, with an empty line between them. */
export const paragraphs = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join("\n\n");
