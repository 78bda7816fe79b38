// Where it is not certain that someone is still in the group or department that gives their role.

import { restatedGroups } from "#core/access/kept-out";
import type { Config } from "#core/environment/config";
import { isDirectory } from "#core/environment/directory-keys";
import { ofKind } from "#core/facts/facts";
import { isGroup } from "#core/facts/traits";
import type { Person, SourceView } from "#core/people/person";
import { removalsOf } from "#core/people/removals";
import { type Finding, raise } from "../finding.ts";
import { about, givesRole, label, roleNamesOf } from "./about-person.ts";

/** A SCIM server may leave out `groups` when the last one goes, or because nobody asked for them. */
export function groupsNotListed(
  config: Config,
  person: Person,
  { source, facts, traits }: SourceView,
): Finding[] {
  const listedAt = Math.max(
    0,
    ...[...ofKind(facts, "groups"), ...ofKind(facts, "membership")].map(({ at }) => at),
  );
  const omitted = ofKind(facts, "groups-omitted").find(({ at }) => at > listedAt);
  const groups = traits.groups.filter((group) => group.member && givesRole(config, person, group)).map(label);
  if (!omitted || groups.length === 0) return [];
  return [
    raise("groups-not-listed", {
      ...about(person, source, listedAt),
      source,
      groups,
      listedAt,
      omittedAt: omitted.at,
    }),
  ];
}

export function groupsDeleted(config: Config, person: Person, { source, traits }: SourceView): Finding[] {
  return traits.groups.flatMap(({ namesakeDeleted: deleted, ...held }) => {
    if (!deleted || !held.member || !givesRole(config, person, held)) return [];
    const group = label(held);
    return raise("group-deleted", { ...about(person, source, group, deleted.at), source, group, deleted });
  });
}

export function sourcesDisagree(config: Config, person: Person): Finding[] {
  const removals = [...removalsOf(person), ...person.routed.filter(({ applies }) => applies)];
  return removals.flatMap(({ view, group, at }) => {
    if (!group || !isDirectory(view)) return [];
    const names = roleNamesOf(config, person, group);
    const gives = ({ traits }: SourceView): boolean =>
      traits.groups.some((one) => one.member && names.some((name) => isGroup(one, name)));
    const other = person.sources.find((one) => one !== view && isDirectory(one) && gives(one));
    if (!other || gives(view)) return [];
    const { source } = view;
    return raise("sources-disagree", {
      ...about(person, source, label(group), at),
      source,
      group: label(group),
      at,
      other: other.source,
    });
  });
}

export const staleRoster = (config: Config, person: Person): Finding[] =>
  restatedGroups(config, person).flatMap(({ source, group }) => {
    const { endedBy } = group;
    return endedBy
      ? raise("stale-roster", {
          ...about(person, source, label(group), endedBy.at),
          source,
          group: label(group),
          endedBy,
        })
      : [];
  });
