import type { Config } from "#core/environment/config";
import { ofKind } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import { isGroup } from "#core/facts/traits";
import { isDirectory } from "#core/people/directories";
import { type LookAlike, lookAlikes } from "#core/people/look-alikes";
import { type Person, removalsOf, type SourceView } from "#core/people/person";
import { timeText } from "#lib/general/time";
import { type Doubt, linkCommand, revokeCommand } from "./doubt.ts";
import { restatedGroups, roleMatches } from "./policy.ts";

const label = (group: Group): string => group.name ?? group.id ?? "";

/** The names under which roles match a group of this person's. */
const roleNamesOf = (config: Config, person: Person, group: Group): string[] =>
  roleMatches(config, person)
    .flatMap(({ grant }) => grant.group?.[1] ?? [])
    .filter((name) => isGroup(group, name));

const givesRole = (config: Config, person: Person, group: Group): boolean =>
  roleNamesOf(config, person, group).length > 0;

const knownAs = ({ name, sources }: Person): string =>
  [name, ...sources.map(({ source, id }) => (id === undefined ? source : `${source} id ${id}`))]
    .filter(Boolean)
    .join(", ");

/** A removal named another record, which looks like this holder. */
export function possibleLeaves(config: Config, person: Person, others: Person[]): Doubt[] {
  return lookAlikes(person, others)
    .filter(({ group }) => !group || givesRole(config, person, group))
    .map((alike) => possibleLeave(person, alike));
}

function possibleLeave(person: Person, { view, login, at, leave, group, shared }: LookAlike): Doubt {
  const record = [view.id && `id ${view.id}`, login].filter(Boolean).join(", ");
  const what = group
    ? `was removed from ${label(group)}`
    : leave?.reason === "left"
      ? "left"
      : "was suspended";
  return {
    kind: "possible-leave",
    evidence: [view.source, view.id ?? login, group && label(group), at],
    text: `${view.source} says that its record (${record}) ${what} at ${timeText(at)}. ${person.login} (${knownAs(person)}) shares ${shared}, and keeps their access.`,
    settle: [["If they are one person", linkCommand(person, view.source, view.id ?? login ?? "")]],
  };
}

/** A SCIM server may leave out `groups` when the last one goes, or because nobody asked for them. */
export function groupsNotListed(
  config: Config,
  person: Person,
  { source, facts, traits }: SourceView,
): Doubt[] {
  const listedAt = Math.max(
    0,
    ...[...ofKind(facts, "groups"), ...ofKind(facts, "membership")].map(({ at }) => at),
  );
  const omitted = ofKind(facts, "groups-omitted").find(({ at }) => at > listedAt);
  const groups = traits.groups.filter((group) => group.member && givesRole(config, person, group));
  if (!omitted || groups.length === 0) return [];
  const text = `${source} listed ${person.login} in ${groups.map(label).join(", ")} at ${timeText(listedAt)}, and lists no groups at ${timeText(omitted.at)}. They keep their access.`;
  const settle: Doubt["settle"] = [
    ['If the groups are gone, send the User with "groups": [], or', revokeCommand(person)],
  ];
  return [{ kind: "groups-not-listed", evidence: [source, listedAt], text, settle }];
}

/** One directory removed a group that another still gives. */
export function sourcesDisagree(config: Config, person: Person): Doubt[] {
  const removals = [...removalsOf(person), ...person.routed.filter(({ applies }) => applies)];
  return removals.flatMap(({ view, group, at }): Doubt[] => {
    if (!group || !isDirectory(view)) return [];
    const names = roleNamesOf(config, person, group);
    const gives = ({ traits }: SourceView): boolean =>
      traits.groups.some((one) => one.member && names.some((name) => isGroup(one, name)));
    const other = person.sources.find((one) => one !== view && isDirectory(one) && gives(one));
    if (!other || gives(view)) return [];
    const text = `${view.source} removed ${person.login} from ${label(group)} at ${timeText(at)}, but ${other.source} still has them in it. They keep their access.`;
    const settle: Doubt["settle"] = [
      [`If they should be out, remove them in ${other.source} too, or`, revokeCommand(person)],
    ];
    return [{ kind: "sources-disagree", evidence: [view.source, label(group), at], text, settle }];
  });
}

/** A roster or a native event still lists a group that a directory took away. */
export const staleRoster = (config: Config, person: Person): Doubt[] =>
  restatedGroups(config, person).map(({ source, group }) => ({
    kind: "stale-roster",
    evidence: [source, label(group), group.endedBy?.at],
    text: `${group.endedBy?.source} removed ${person.login} from ${label(group)} at ${timeText(group.endedBy?.at ?? 0)}, but ${source} has listed it since. That grants nothing. Take it out of ${source}, or add them again in ${group.endedBy?.source}.`,
    settle: [],
  }));
