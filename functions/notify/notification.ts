// A notification as data. Our own words are kept apart from everything else, which each form must make harmless.
import type { Severity } from "#core/findings/kinds/kind";

/** A string is our own words. */
export type Part = string | { text: string } | { command: string[] };
export type Line = Part[];

export interface Notification {
  /** The same if the same news is sent again. */
  id: string;
  type: "access" | "request" | "finding-opened" | "finding-closed";
  severity: Severity;
  at: number;
  /** Our own words alone. */
  title: string;
  /** Whom or what it concerns. */
  about?: string;
  lines: Line[];
  /** The command that shows the rest. It holds nobody's text, so every form can print it. */
  more: string[];
}

/** Every string that is put into the template counts as someone's text. A line stays as it is. */
export const line = (words: TemplateStringsArray, ...values: (string | Line | undefined)[]): Line =>
  words.flatMap((word, index) => {
    const value = values[index] ?? [];
    return [word, ...(typeof value === "string" ? [{ text: value }] : value)];
  });

export const command = (...args: string[]): Line => [{ command: args }];

export const joined = (lines: Line[], separator: string): Line =>
  lines.flatMap((one, index) => (index > 0 ? [separator, ...one] : one));
