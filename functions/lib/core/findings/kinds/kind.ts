import { shellWord } from "#lib/general/shell-word";

/**
 * `critical`: someone has access that should have ended, or nothing can be removed. `warning`: it needs
 * attention. `info`: it is only listed.
 */
export const SEVERITIES = ["critical", "warning", "info"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** What a finding is about. With its kind, these make its id. */
export interface Subject {
  cluster?: string;
  username?: string;
  login?: string;
  /** What tells it from another finding of its kind about the same subject. */
  evidence?: string;
}

/** When a command is the right one, and its arguments. An argument in capitals is for the operator to fill in. */
export type Advice = [when: string, args: string[]];

/** One row of the table of kinds. */
export interface Kind<Data> {
  severity: Severity | ((data: Data) => Severity);
  /** One sentence for the manual. */
  meaning: string;
  /** The heading in docs/runbook.md. */
  runbook: string;
  /** It holds no command of ours: those come from `advice` alone. */
  text(data: Data): string;
  /** `id` is the finding's own. */
  advice?(data: Data, id: string): (Advice | false | undefined)[];
  /** What an operator who dismisses it says. Without this, it ends only with its cause. */
  dismissWhen?: string;
}

/** Gives a row the type of its data. */
export const kind = <Data>(row: Kind<Data>): Kind<Data> => row;

export const ALL_IS_WELL = "If all is well";

const LONGEST_QUOTE = 40;

/** Free text from a source, such as a display name: in quotes, and too short to pass for our advice. */
export function quoted(text: string): string {
  const characters = [...text];
  return JSON.stringify(
    characters.length > LONGEST_QUOTE ? `${characters.slice(0, LONGEST_QUOTE).join("")}…` : text,
  );
}

export const commandWords = (args: string[]): string => args.map(shellWord).join(" ");

export const revokeCommand = (login: string): string[] => ["revoke", login];

export const linkCommand = (login: string, source: string, id: string): string[] => [
  "link",
  login,
  "--source",
  source,
  "--id",
  id,
];
