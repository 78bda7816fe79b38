import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";

type Stream = Pick<NodeJS.WriteStream, "isTTY" | "columns">;

/** The columns that output must fit. A pipe or a file has no limit. */
export const widthOf = (stream: Stream): number =>
  stream.isTTY ? Math.max(stream.columns || 80, 20) : Number.POSITIVE_INFINITY;

export const isCapable = (stream: Stream): boolean => Boolean(stream.isTTY) && process.env.TERM !== "dumb";

/** Text that is safe to show in a terminal: control and direction characters appear as escapes. */
export function plain(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069\ufdd0]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

// Not a character, and escaped in users' text. It becomes a colour only after all else has been made plain.
const URGENT = "\ufdd0";

/** Marks whole lines as needing a person. */
export const urgent = (text: string): string => text.replace(/^/gm, URGENT);

/** A command that ends a sentence, and a command or comment for a shell. Broken in two, neither could be pasted. */
const COMMAND_IN_TEXT = /(?<=:) (element-access [a-z].*?)(?:[.;] (?=[A-Z]|or )|$)/;
const COMMAND_LINE = /^\s*(element-access|export|unset|aws|npx|#) /;

/** Breaks text between words, and takes nothing in it for a command. */
export const wrapProse = (text: string, width: number): string[] =>
  Number.isFinite(width) ? wrapAnsi(text, Math.max(width, 10), { hard: true }).split("\n") : [text];

/** Breaks a line between words. What follows the break hangs under the line's text. */
export function wrap(line: string, width: number): string[] {
  if (stringWidth(line) <= width || COMMAND_LINE.test(line)) return [line];
  const [lead = ""] = /^\s*(?:- |\d+\. )?/.exec(line) ?? [];
  const indent = " ".repeat(lead.length);
  const room = Math.max(width - lead.length, 10);
  return line
    .slice(lead.length)
    .split(COMMAND_IN_TEXT)
    .flatMap((part, index) => (index % 2 === 1 ? `  ${part}` : wrapAnsi(part, room).split("\n")))
    .filter(Boolean)
    .map((part, index) => (index === 0 ? lead : indent) + part);
}

/** Text as a stream should get it: plain, and on a terminal wrapped and coloured too. */
export function forScreen(text: string, stream: Stream): string {
  const coloured = isCapable(stream) && !process.env.NO_COLOR;
  return text
    .split("\n")
    .flatMap((line) => {
      const unmarked = line.replace(/^\ufdd0+/, "");
      const lines = wrap(plain(unmarked), widthOf(stream));
      return coloured && unmarked !== line ? lines.map((part) => `\u001b[31m${part}\u001b[39m`) : lines;
    })
    .join("\n");
}
