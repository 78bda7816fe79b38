// Where it is not certain which records are a person's, or whether any source would report their leave.

import type { IsHeld } from "#core/access/guard";
import { activeSinceLeave, conflictsOf, mayHaveRole } from "#core/access/kept-out";
import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import { recordKey } from "#core/facts/facts";
import { isGroup } from "#core/facts/traits";
import { lookAlikes } from "#core/people/look-alikes";
import { leaveOf, type People } from "#core/people/people";
import { isAbandoned, numbersOf, type Person, viewIn } from "#core/people/person";
import { type Finding, raise } from "../finding.ts";
import type { SourcesState } from "../snapshot.ts";
import { about, givesRole, label } from "./about-person.ts";

export function possibleLeaves(
  config: Config,
  people: People,
  person: Person,
  others: Person[],
  isHeld: IsHeld,
): Finding[] {
  return lookAlikes(person, others, people.splits)
    .filter(({ group, leave }) => (group ? givesRole(config, person, group) : !isHeld(leave)))
    .map(({ view: { source, id }, login, at, leave, group, shared }) => {
      const what = group
        ? `was removed from ${label(group)}`
        : LEAVE_WORDS[leave?.absence ? "absent" : (leave?.reason ?? "left")];
      // Linking the old record of someone who was hired again under a new id would only lock them out.
      const isLive = (one: Person): boolean => viewIn(one, source) !== undefined && !one.block;
      const holder = leave && others.find((one) => one.logins.includes(login ?? "") && isLive(one));
      const successor = holder && viewIn(holder, source)?.id;
      const isTwin = holder === person && successor !== undefined;
      return raise("possible-leave", {
        ...about(person, source, id ?? login, group && label(group), isTwin ? successor : at),
        source,
        record: { id, login },
        what,
        at,
        person,
        shared,
        successor: isTwin ? undefined : successor,
        isTwin,
      });
    });
}

const LEAVE_WORDS = {
  left: "left",
  absent: "went missing",
  suspended: "was suspended",
  revoked: "was revoked",
  "not-started": "",
};

export const identityConflicts = (config: Config, person: Person): Finding[] =>
  conflictsOf(config, person).map((conflict) =>
    raise("identity-conflict", {
      ...about(person, conflict.source, conflict.id, conflict.effect),
      name: person.name,
      conflict,
    }),
  );

export function blockedButActive(config: Config, person: Person, hasAccount: boolean): Finding[] {
  const { leaves = [], source, since, unmatched } = activeSinceLeave(config, person, hasAccount) ?? {};
  const leave = leaveOf(person);
  if (!source || !leave || !(person.holdsLogin || unmatched)) return [];
  // Without the records that have ended, some role must be left.
  const sources = person.sources.filter((view) => !leaves.some((one) => one.view.source === view.source));
  const helps = hasAccount || mayHaveRole(config, person, sources);
  const ended =
    helps && !unmatched
      ? leaves.map(({ view, login = "" }) => ({ source: view.source, id: view.id ?? login }))
      : [];
  return [
    raise("blocked-but-active", {
      ...about(person, leave.source, leave.at, source, since),
      source,
      leave,
      since,
      ended,
      unmatched,
    }),
  ];
}

/** Their managed accounts go with what that roster gave, but no leave will ever come for the others. */
export function noCurrentSource(person: Person): Finding[] {
  if (person.block || person.sources.length === 0 || !person.sources.every(isAbandoned)) return [];
  const sources = person.sources.map(({ source }) => source);
  return [raise("no-current-source", { ...about(person, ...sources), sources })];
}

export function unknownToDirectory(config: Config, person: Person, sources: SourcesState): Finding[] {
  const directories = directoryNames(config);
  const lacksThem = (source: string): boolean | undefined =>
    sources.directories.find((state) => state.source === source)?.unknown?.includes(person.login ?? "");
  if (directories.length === 0 || !directories.every(lacksThem) || person.block || isExcepted(config, person))
    return [];
  return [raise("unknown-to-directory", { ...about(person, ...directories), directories })];
}

function isExcepted({ expect }: Config, { sources }: Person): boolean {
  const groups = sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member));
  return groups.some((group) => expect?.except?.some((name) => isGroup(group, name)));
}

/** With `expect.everyoneIn`, someone whom that source does not know would never get a leave from it. */
export function unknownToSource(config: Config, person: Person): Finding[] {
  const source = config.expect?.everyoneIn;
  if (source === undefined || viewIn(person, source) || isExcepted(config, person)) return [];
  const numbers = numbersOf(person);
  const knownTo = person.sources.map((view) => view.source);
  return [raise("unknown-to-source", { ...about(person, source, ...numbers), source, knownTo, numbers })];
}

/** The login and the employee number point to different records. The login's link stands. */
export function numberMismatch({ expect }: Config, person: Person, people: People): Finding[] {
  const own = expect?.everyoneIn === undefined ? undefined : viewIn(person, expect.everyoneIn);
  if (!own) return [];
  const { source, id } = own;
  return numbersOf(person).flatMap((number) => {
    const other = people.byRecord(recordKey({ source, id: number }));
    if (!other || other === person) return [];
    return raise("number-mismatch", {
      ...about(person, id, number),
      source,
      id,
      number,
      otherLogin: other.login,
    });
  });
}
