import { roleMatches } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import type { Fact } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import type { Group } from "#core/facts/statement";
import { isGroup } from "#core/facts/traits";
import type { Person } from "#core/people/person";

export const givesAccess = (fact: Fact): boolean =>
  ["groups", "membership", "department"].includes(fact.kind) || (fact.kind === "status" && isJoin(fact));

/** A finding's subject. Its evidence stays the same until there is something new to look at. */
export const about = ({ login }: Person, ...evidence: unknown[]): { login: string; evidence: string } => ({
  login: login as string,
  evidence: JSON.stringify(evidence),
});

export const label = (group: Group): string => group.name ?? group.id ?? "";

/** The names under which roles match a group of this person's. */
export const roleNamesOf = (config: Config, person: Person, group: Group): string[] =>
  roleMatches(config, person)
    .flatMap(({ grant }) => grant.group?.[1] ?? [])
    .filter((name) => isGroup(group, name));

export const givesRole = (config: Config, person: Person, group: Group): boolean =>
  roleNamesOf(config, person, group).length > 0;
