// The decisions about a person that their facts do not spell out, each with what would change it.
import { inferenceText } from "#core/access/plan/grants";
import { namesGroup } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { isDirectory } from "#core/environment/directory-keys";
import { linkCommand, quoted } from "#core/findings/kinds/kind";
import { leaveOf } from "#core/people/people";
import type { Person, SourceView } from "#core/people/person";
import { unique } from "#lib/general/collections";
import { groupText } from "../terminal/fact-rows.ts";
import { shellWord } from "../terminal/output.ts";

/** `command` turns arguments into a whole command line. */
export function personNotes(config: Config, person: Person, command: (words: string) => string): string[] {
  const { login = "", sources, rivals } = person;
  const link = ({ source, id, login: address }: SourceView, ...flags: string[]): string =>
    command([...linkCommand(login, source, id ?? address ?? ""), ...flags].map(shellWord).join(" "));
  const naming = sources.find(({ source }) => person.records[0]?.startsWith(`${source}/`));
  return unique([
    ...(naming ? sources : [])
      .filter((view) => view !== naming)
      .map(
        (view) =>
          `${recordText(view)} is the same person as ${recordText(naming ?? view)}, by ${matchText(person, view)}. If not: ${link(view, "--undo")}`,
      ),
    ...namingNote(person, naming),
    ...rivals.flatMap((rival) =>
      (leaveOf(rival) ? [] : rival.sources.slice(0, 1)).map(
        (view) =>
          `${recordText(view)}${rival.name ? ` (${quoted(rival.name)})` : ""} has this login too, but is taken for someone else, and gives no role. If they are one person: ${link(view)}`,
      ),
    ),
    ...leaveNote(person),
    ...sources.flatMap((view) => endedNotes(config, view)),
  ]);
}

const recordText = ({ source, id, login }: SourceView): string =>
  id === undefined ? `${source}'s ${login}` : `${source} id ${id}`;

function matchText({ addresses, linked }: Person, { source }: SourceView): string {
  if (linked.includes(source)) return "an operator's link";
  const logins = addresses.filter(({ kind }) => kind === "login");
  const shared = logins.find(
    (one) =>
      one.source === source &&
      logins.some((other) => other.source !== source && other.address === one.address),
  );
  return shared ? `the login ${shared.address}` : "their login or employee number";
}

function namingNote({ addresses, login }: Person, naming: SourceView | undefined): string[] {
  const other = addresses.find(
    (one) => one.kind === "login" && one.until === Infinity && one.address !== login,
  );
  if (!other || !naming || !isDirectory(naming)) return [];
  return [
    `${other.source} has the address ${other.address}, but the login in ${naming.source} names the accounts. To rename them, change it there.`,
  ];
}

function leaveNote(person: Person): string[] {
  const { source, absence, via } = leaveOf(person) ?? {};
  if (absence) return [`Their absence from ${source} counts as a leave until ${source} lists them again.`];
  if (!via) return [];
  return [
    `The leave names another record, and reaches them through ${via}. \`link --undo\` separates the two.`,
  ];
}

function endedNotes(config: Config, { source, traits: { groups, department } }: SourceView): string[] {
  const ended = groups
    .filter((group) => !group.member && namesGroup(config, group))
    .flatMap(({ inferred, endedBy, ...group }) => {
      const name = groupText(group);
      if (endedBy)
        return `${name} from ${source} no longer counts, because ${endedBy.source} ended it. To give it back, add them there.`;
      return inferred ? `${name} no longer counts: ${inferenceText(inferred, source, name)}.` : [];
    });
  const isWithdrawn = department?.value && department.expired && department.inferred;
  return isWithdrawn ? [...ended, `${inferenceText("unsynced", source, department.value ?? "")}.`] : ended;
}
