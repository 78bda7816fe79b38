import { timeText } from "#lib/general/time";
import { forScreen, plain } from "./screen.ts";
import { clearWorking } from "./working.ts";

export { type Cell, table } from "./columns.ts";
export { plain, urgent } from "./screen.ts";
export { working } from "./working.ts";

/** Writes a command's result to stdout. */
export function print(options: { json?: boolean }, value: unknown, text: () => string): void {
  const output = options.json
    ? JSON.stringify(value, null, 2).split("\n").map(plain).join("\n")
    : forScreen(text(), process.stdout);
  clearWorking();
  process.stdout.write(`${output}\n`);
}

/** Writes a note to stderr. */
export function progress(text: string): void {
  clearWorking();
  process.stderr.write(`${forScreen(text, process.stderr)}\n`);
}

export const when = (time: number | string | undefined): string => (time === undefined ? "" : timeText(time));

export function duration(seconds: number | undefined): string {
  if (seconds === undefined) return "";
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** Joins the parts that are there, with an empty line between them. */
export const paragraphs = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join("\n\n");

export { shellWord } from "#lib/general/shell-word";
export { count } from "#lib/general/words";
