// Follows a guide as its reader would. A `console` block is typed, a `diff` block is made in the file that the
// text before it names, and a block after "Save this as `FILE`" is saved. `ID` is the last request's id.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { blocksOf, read } from "./pages.ts";

/** What differs from run to run. */
const VOLATILE = [
  /\d{4}-\d\d-\d\d(T[\d:.]+Z)?/g,
  /\b[\d.]+ (ms|s|min)\b( ago)?|just now/g,
  /127\.0\.0\.1:\d+/g,
  /"?(?<![\w.-])[\w.-]{32}(?![\w.-])"?/g,
  /(?<![\w-])(?=[\w-]*\d)[\w-]{18,}/g,
  /\b[0-9a-f]{8,16}\b/g,
];

const masked = (text) =>
  VOLATILE.reduce(
    (rest, pattern) => rest.replace(pattern, "#"),
    text.replace(/^ +> /gm, "").replace(/\s+/g, " "),
  ).trim();

/** Clusters answer in any order, so the order is not compared. A line of `…` stands for those that are left out. */
export function agrees(shown, actual) {
  const exitOf = (text) => /^\[exit \d+\]$/m.exec(text)?.[0];
  const lines = shown.split("\n");
  if (lines.includes("…"))
    return (
      exitOf(shown) === exitOf(actual) &&
      lines.every((line) => line === "…" || masked(actual).includes(masked(line)))
    );
  const words = (text) => masked(text).split(" ").sort().join(" ");
  return words(shown) === words(actual);
}

export const commandsIn = (block) =>
  [...block.matchAll(/^\$ (.+)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, shown]) => ({ command, shown }));

function applyDiff(file, diff) {
  const side = (dropped) =>
    diff
      .split(/(?<=\n)/)
      .filter((line) => !line.startsWith(dropped))
      .map((line) => line.slice(1))
      .join("");
  const [text, before, after] = [read(file), side("+"), side("-")];
  if (!text.includes(before)) throw new Error(`${file} does not have these lines:\n${before}`);
  writeFileSync(file, before ? text.replace(before, () => after) : `${text}\n${after}`);
}

/** Returns the page with the real output wherever it shows another. `before` is told of each command first. */
export async function follow(page, terminal, before = async (_command) => {}) {
  let result = "";
  let copied = 0;
  let id = "ID";
  for (const { language, text, range, lead } of blocksOf(page)) {
    const named = (pattern) => join(terminal.folder, pattern.exec(lead)[1]);
    if (language === "diff") applyDiff(named(/`(\S+\.(yaml|csv))`/), text);
    else if (/Save this as `/.test(lead)) writeFileSync(named(/Save this as `(.+?)`/), text);
    if (language !== "console") continue;

    result += page.slice(copied, range[0]);
    copied = range[1];
    for (const { command, shown } of commandsIn(text)) {
      await before(command);
      const actual = await terminal.run(command.replace(" ID ", ` ${id} `));
      id = /\b[0-9a-f]{12}\b/.exec(actual)?.[0] ?? id;
      result += `$ ${command}\n${agrees(shown, actual) ? shown : actual}`;
    }
  }
  return result + page.slice(copied);
}
