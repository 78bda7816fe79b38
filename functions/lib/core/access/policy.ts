import type { Condition, Config, Role } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import { digest } from "#core/environment/names";
import { conditionsOf } from "#core/environment/roles";
import { type Fact, givesTrait } from "#core/facts/facts";
import type { Group, Statement } from "#core/facts/statement";
import { fold, groupsNamed, isGroup } from "#core/facts/traits";
import { aboutGroup } from "#core/people/history";
import { localPart, type Person } from "#core/people/people";
import { type RequestedRole, type Settings, type SourceView, viewIn } from "#core/people/person";
import { preferring, unique } from "#lib/general/collections";

/** A fact that a grant rests on: the source that stated it, and the value that the policy matched. */
export type Basis = [source: string, value: string];

/** Some access, and the facts that earned it. */
export interface Grant {
  access: string[];
  group?: Basis;
  department?: Basis;
  /** The id of the request that earned it. */
  request?: string;
  /** It is meant to end, so the guard never holds its end: a request, a `timeBound` role, or a group with a near expiry. */
  temporary?: true;
}

export const SIGN_INS = ["password", "idp", "ldap"] as const;
export type SignIn = (typeof SIGN_INS)[number];

export const usernameOf = (config: Config, login: string): string =>
  config.username === "localPart" ? localPart(login) : login;

export const accessOf = (grants: Grant[]): string[] => unique(grants.flatMap((grant) => grant.access)).sort();

/** Whether someone with the access `held` loses nothing if `access` is all that they keep. */
export const covers = (access: string[], held: string[]): boolean =>
  held.every(
    (type) => access.includes(type) || (access.includes("administrator") && type !== "supportAdmin"),
  );

export function policyDigest(config: Config): string {
  const { roles, username, idp, ldap } = config;
  const entryNames = idp || ldap ? [idp, ldap] : [];
  return digest(JSON.stringify([roles, username, clustersOf(config, {}), ...entryNames]));
}

const signInFor = (role: Role): SignIn => role.signIn ?? "password";

/** The roles that give accounts of one kind on a cluster. */
export const rolesSigningIn = (config: Config, cluster: string, signIn: SignIn): string[] =>
  Object.entries(config.roles)
    .filter(([, role]) => signInFor(role) === signIn && clustersOf(config, role).includes(cluster))
    .map(([name]) => name);

export const usesSignIn = (config: Config, signIn: SignIn): boolean =>
  Object.values(config.roles).some((role) => signInFor(role) === signIn);

export function clustersOf(config: Config, role: { clusters?: string[] }): string[] {
  return (role.clusters ?? Object.keys(config.clusters)).filter((name) => !config.clusters[name]?.retired);
}

/** Of the sources that have a person in a group, the one that has for longest. Restating it takes no credit. */
export function groupSource({ sources }: Person, name: string): string | undefined {
  const giving = sources.filter(({ traits }) =>
    traits.groups.some((group) => group.member && isGroup(group, name)),
  );
  const since = (view: SourceView): number => {
    const said = aboutGroup(view, name);
    return said[said.findLastIndex(({ gives }) => !gives) + 1]?.fact.at ?? 0;
  };
  return preferring(giving, [(view) => -since(view)])[0]?.source;
}

const expiresSoon = (person: Person, [source, name]: Basis): boolean =>
  viewIn(person, source)?.traits.groups.some((group) => group.expiresSoon && isGroup(group, name)) ?? false;

export const inDepartment = ({ department }: Person, name: string): boolean =>
  department !== undefined && fold(department.value) === fold(name);

function match(person: Person, { group, department }: Condition): Omit<Grant, "access"> | undefined {
  const bases: Omit<Grant, "access"> = {};
  if (group !== undefined) {
    const source = groupSource(person, group);
    if (source === undefined) return undefined;
    bases.group = [source, fold(group)];
  }
  if (department !== undefined) {
    if (!person.department || !inDepartment(person, department)) return undefined;
    bases.department = [person.department.source, fold(department)];
  }
  return bases;
}

export const meetsAny = (person: Person, conditions: Condition[] = []): boolean =>
  conditions.some((condition) => match(person, condition));

/** Whether a person may ask for some role, or approve one. */
export const takesPartInRequests = (
  { roles }: Config,
  person: Person,
  ...as: ("from" | "approvers")[]
): boolean =>
  eligible(person) &&
  Object.values(roles).some(({ onRequest }) => as.some((part) => meetsAny(person, onRequest?.[part])));

export interface RoleMatch {
  role: string;
  signIn: SignIn;
  clusters: string[];
  grant: Grant;
  request?: RequestedRole;
}

/** The roles that a person's groups and department match, whatever their status, and those of their active requests. */
export function roleMatches(config: Config, person: Person): RoleMatch[] {
  return Object.entries(config.roles).flatMap(([name, role]) => {
    const matchOf = (earned: Omit<Grant, "access">): RoleMatch => ({
      role: name,
      signIn: signInFor(role),
      clusters: clustersOf(config, role),
      grant: { access: unique(role.access).sort(), ...earned },
    });
    const matched = role.when.flatMap((condition) => {
      const bases = match(person, condition);
      if (!bases) return [];
      const isTemporary = role.timeBound || (bases.group && expiresSoon(person, bases.group));
      return matchOf(isTemporary ? { ...bases, temporary: true } : bases);
    });
    const requested = (person.requested ?? [])
      .filter((request) => request.active && request.role === name)
      .map((request) => ({
        ...matchOf({ request: request.id, temporary: true }),
        clusters: request.clusters,
        request,
      }));
    return [...matched, ...requested];
  });
}

export const eligible = (person: Person): boolean =>
  person.login !== undefined && person.holdsLogin && !person.block;

/** Whether a person would have a role if they held their login. */
export const lacksOnlyLogin = (config: Config, person: Person): boolean =>
  !person.holdsLogin && !person.block && roleMatches(config, person).length > 0;

/** The roles that give a person access to a cluster now. */
export const rolesOn = (config: Config, person: Person, cluster: string): RoleMatch[] =>
  eligible(person) ? roleMatches(config, person).filter((one) => one.clusters.includes(cluster)) : [];

function rolesMet(config: Config, groups: Group[], departments: string[]): [string, Role][] {
  const met = ({ group, department }: Condition): boolean =>
    (group === undefined || groups.some((one) => isGroup(one, group))) &&
    (department === undefined || departments.some((one) => fold(one) === fold(department)));
  return Object.entries(config.roles).filter(([, role]) => role.when.some(met));
}

/** The roles that one statement would match if it were all that we knew. */
export function matchingRoles(config: Config, { groups = [], membership, department }: Statement): string[] {
  const joined = membership?.member ? [...groups, membership] : groups;
  return rolesMet(config, joined, department ? [department] : []).map(([name]) => name);
}

const departmentsNamed = (fact: Fact): string[] =>
  fact.kind === "department" && fact.department ? [fact.department] : [];

/** The clusters of every role that any fact about the person, past or future, could match. `signIn` narrows it. */
export function clustersConcerned(config: Config, person: Person, signIn?: SignIn): string[] {
  const facts = person.sources.flatMap((view) => [...view.facts, ...view.pending]);
  const roles = rolesMet(config, facts.flatMap(groupsNamed), facts.flatMap(departmentsNamed));
  const chosen = roles.filter(([, role]) => signIn === undefined || signInFor(role) === signIn);
  return unique(chosen.flatMap(([, role]) => clustersOf(config, role)));
}

const conditions = (config: Config): Condition[] => Object.values(config.roles).flatMap(conditionsOf);

export const namesGroup = (config: Config, group: Group): boolean =>
  conditions(config).some((condition) => condition.group && isGroup(group, condition.group));

/** Whether any role names a group or department that occurs in these facts. */
export function touchesPolicy(config: Config, facts: Fact[]): boolean {
  const departments = facts.flatMap(departmentsNamed).map(fold);
  return (
    conditions(config).some(({ department }) => department && departments.includes(fold(department))) ||
    facts.flatMap(groupsNamed).some((group) => namesGroup(config, group))
  );
}

export const givesRole = (config: Config, fact: Fact): boolean =>
  givesTrait(fact) && touchesPolicy(config, [fact]);

/** What the rules of who is who need to know of an environment. */
export function peopleSettings(config: Config): Pick<Settings, "hr" | "isListed" | "givesRole"> {
  const listed: string[] = [...Object.keys(config.sources), ...directoryNames(config)];
  return {
    hr: config.expect?.everyoneIn,
    isListed: (source) => listed.includes(source),
    givesRole: (fact) => givesRole(config, fact),
  };
}
