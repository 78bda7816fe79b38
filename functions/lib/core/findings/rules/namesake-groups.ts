// Anyone who can make or import a group can give it a role's name. A sync binds the name to one group. For
// events and rosters, nothing says which group was meant, so a second one is a finding.
import { meetsAny } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import { conditionsOf, groupsOf } from "#core/environment/roles";
import { canonicalGroup, isGroupDn } from "#core/facts/canonical";
import type { Group } from "#core/facts/statement";
import { groupsNamed, isGroup } from "#core/facts/traits";
import { leaveOf, type People } from "#core/people/people";
import type { Person, SourceView } from "#core/people/person";
import { compareText, groupBy, unique } from "#lib/general/collections";
import { type Finding, raise } from "../finding.ts";

const MOST_NAMED = 5;

/** What one source says of one person and one group that has a role's name. */
interface Sighting {
  source: string;
  name: string;
  /** The group's id or DN. */
  key: string;
  /** The person's login, if the group gives them a role now. */
  member?: string;
  times: number[];
}

export function namesakeGroups(config: Config, people: People): Finding[] {
  const synced: string[] = directoryNames(config);
  const names = unique(Object.values(config.roles).flatMap(groupsOf).map(canonicalGroup));
  const sightings = people.all.flatMap((person) =>
    person.sources
      .filter(({ source }) => !synced.includes(source))
      .flatMap((view) => names.flatMap((name) => sightingsOf(config, person, view, name))),
  );
  return [...groupBy(sightings, ({ source, name }) => JSON.stringify([source, name])).values()].flatMap(
    findingOn,
  );
}

/** A group that has only a name cannot be told from another. */
function keyOf({ id, name = "" }: Group): string | undefined {
  return id ?? (isGroupDn(name) ? canonicalGroup(name) : undefined);
}

function sightingsOf(config: Config, person: Person, view: SourceView, name: string): Sighting[] {
  return view.traits.groups.flatMap((group) => {
    const key = keyOf(group);
    if (key === undefined || !isGroup(group, name)) return [];
    const givesRole =
      group.member &&
      !leaveOf(person) &&
      meetsAny(
        person,
        Object.values(config.roles)
          .flatMap(conditionsOf)
          .filter((one) => one.group && canonicalGroup(one.group) === name),
      );
    const facts = view.facts.filter((fact) => groupsNamed(fact).some((one) => keyOf(one) === key));
    const member = givesRole ? person.login : undefined;
    return [{ source: view.source, name, key, member, times: facts.map(({ at }) => at) }];
  });
}

function findingOn(sightings: Sighting[]): Finding[] {
  const groups = [...groupBy(sightings, ({ key }) => key.toLowerCase()).values()]
    .map((same) => {
      const times = same.flatMap((one) => one.times).sort((a, b) => a - b);
      const members = same.flatMap(({ member }) => member ?? []).sort();
      return { ...(same[0] as Sighting), members, from: times[0] ?? 0, until: times.at(-1) ?? 0 };
    })
    .sort((a, b) => a.from - b.from || compareText(a.key, b.key));
  // A group that has no members and has not been heard of since the next began was replaced, or moved.
  const [first, ...later] = groups.filter(
    ({ members, until }, n) => members.length > 0 || until > (groups[n + 1]?.from ?? Infinity),
  );
  const members = unique(later.flatMap((group) => group.members));
  if (!first || members.length === 0) return [];
  const { source, name } = first;
  const others = later.map(({ key }) => key).sort();
  const more = members.length > MOST_NAMED ? ` and ${members.length - MOST_NAMED} more` : "";
  const text =
    `${source}: besides ${JSON.stringify(first.key)}, another group is called ${name} (${others.map((key) => JSON.stringify(key)).join(", ")}), ` +
    `and gives its roles to ${members.slice(0, MOST_NAMED).join(", ")}${more}. ` +
    "Put the id or the DN of each right one in the role, in place of the name.";
  return [
    raise("group-unbound", { evidence: JSON.stringify([source, name, first.key, others]), source, text }),
  ];
}
