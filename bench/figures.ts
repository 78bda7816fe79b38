export interface Figure {
  measure: string;
  result: string;
  /** Absent from a figure that is only reported. */
  target?: { text: string; met: boolean };
}

export const time = (ms: number): string =>
  ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(1)} s`;

export const atMost = (value: number, most: number, unit = ""): Figure["target"] => ({
  text: `${most} ${unit}`.trim(),
  met: value <= most,
});

/** A time as a multiple of another. */
export const against = (measure: string, ms: number, base: number, most: number): Figure => ({
  measure,
  result: `${time(ms)} against ${time(base)}: ${(ms / base).toFixed(2)} times`,
  target: atMost(ms / base, most, "times"),
});

/** A Markdown table, which reads well in a terminal too. */
export function tableOf(figures: Figure[]): string {
  const head = ["Measure", "Result", "Target"];
  const rows = figures.map(({ measure, result, target }) => [
    measure,
    result,
    target ? `${target.text}: ${target.met ? "met" : "**missed**"}` : "",
  ]);
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column]?.length ?? 0)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

/** A page with new text between the marks `<!-- NAME -->` and `<!-- end -->`. */
export function withSection(page: string, name: string, text: string): string {
  const mark = `<!-- ${name} -->`;
  const start = page.indexOf(mark);
  const end = page.indexOf("<!-- end -->", start);
  if (start === -1 || end === -1)
    throw new Error(`The page has no section between ${mark} and <!-- end -->.`);
  return `${page.slice(0, start)}${mark}\n\n${text}\n\n${page.slice(end)}`;
}
