import type { Person } from "#core/people/people";
import { shellWord } from "#lib/general/shell-word";
import type { DoubtKind } from "./doubt-kinds.ts";
import { type Finding, findingId } from "./findings.ts";

export interface Doubt {
  kind: DoubtKind;
  /** Stays the same until there is something new to look at. */
  evidence: (string | number | undefined)[];
  /** What is known on each side. */
  text: string;
  /** The answers that are not "nothing to do": when each is right, and its command. */
  settle: [when: string, command: string][];
}

const SEPARATOR = " | ";

/** A finding whose text ends with the commands that settle it. */
export function raise({ kind, evidence, text, settle }: Doubt, person?: Person): Finding {
  const finding = { kind, login: person?.login, evidence: JSON.stringify(evidence), detail: "" };
  const dismiss = ["If all is well", `dismiss ${findingId(finding)} --reason TEXT`];
  const commands = [...settle, dismiss].map(([when, command]) => `${when}: element-access ${command}`);
  return { ...finding, detail: [text, ...commands].join(SEPARATOR) };
}

/** A finding's text, and then each answer with its command. */
export const detailLines = ({ detail }: Pick<Finding, "detail">): string[] =>
  detail.split(/ \| (?=[^|]*: element-access )/);

export const withoutCommands = ({ detail }: Finding): string =>
  detail
    .split(SEPARATOR)
    .filter((part) => !part.includes(": element-access "))
    .join(SEPARATOR);

export const revokeCommand = ({ login = "" }: Person): string => `revoke ${shellWord(login)}`;

export const linkCommand = ({ login = "" }: Person, source: string, id: string): string =>
  `link ${shellWord(login)} --source ${shellWord(source)} --id ${shellWord(id)}`;
