import { type Basis, type RoleMatch, roleMatches } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { type Fact, groupKey, ofKind } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import { fold, isGroup } from "#core/facts/traits";
import type { People, Person, SourceView } from "#core/people/people";
import { groupBy } from "#lib/general/collections";
import { when } from "../terminal/output.ts";
import type { AccountRow } from "./account-rows.ts";

export interface GrantRow {
  role: string;
  access: string[];
  clusters: string[];
  /** The group or department that earns it, and whose word that is. */
  basis: string;
  /** When the source said so, and in which event. */
  since?: string;
  eventId?: string;
}

export interface PersonRow {
  login: string;
  name?: string;
  department?: string;
  accounts: { cluster: string; username: string }[];
  grants: GrantRow[];
}

/** Everyone who owns an account, across clusters. */
export function personRows(config: Config, people: People, accounts: AccountRow[]): PersonRow[] {
  const owned = groupBy(
    accounts.filter(({ owner, ownerless }) => owner && !ownerless),
    ({ owner = "" }) => owner,
  );
  return [...owned]
    .map(([login, theirs]): PersonRow => {
      const person = people.byName(login).find((one) => one.login === login && one.holdsLogin);
      return {
        login,
        name: person?.name,
        department: person?.department?.value,
        accounts: theirs.map(({ cluster, username }) => ({ cluster, username })),
        grants: person ? roleMatches(config, person).map((match) => grantRow(person, match)) : [],
      };
    })
    .sort((a, b) => a.login.localeCompare(b.login));
}

export function grantRow(person: Person, { role, clusters, grant }: RoleMatch): GrantRow {
  const { access, group, department } = grant;
  const bases = [
    group && `group ${group[1]} in ${group[0]}`,
    department && `department ${department[1]} in ${department[0]}`,
  ];
  const facts = [
    group && grantingFact(person, group, aboutGroup),
    department && grantingFact(person, department, aboutDepartment),
  ];
  // A condition with two parts is met by whichever came second.
  const [fact] = facts.flatMap((one) => one ?? []).sort((a, b) => b.at - a.at);
  const since = fact && when(Math.max(fact.at, fact.scheduled?.date ?? 0));
  return {
    role,
    access,
    clusters,
    basis: bases.filter(Boolean).join(" and "),
    since,
    eventId: fact?.eventId,
  };
}

/** What a source has said about one group or department, oldest first. */
type History = (view: SourceView, value: string) => { fact: Fact; gives: boolean }[];

const aboutGroup: History = ({ facts, traits }, name) => {
  const keys = traits.groups.filter((group) => isGroup(group, name)).map(groupKey);
  const isIt = (group: Group): boolean => keys.includes(groupKey(group));
  return facts.flatMap((fact) => {
    if (fact.kind === "groups") return [{ fact: fact as Fact, gives: fact.groups.some(isIt) }];
    return fact.kind === "membership" && isIt(fact.group) ? [{ fact, gives: fact.member }] : [];
  });
};

const aboutDepartment: History = ({ facts }, name) =>
  ofKind(facts, "department").map((fact) => ({ fact, gives: fold(fact.department ?? "") === name }));

/** The first fact of this stay that gave it, with none against it since. A nightly restatement is no new grant. */
function grantingFact(person: Person, [source, value]: Basis, history: History): Fact | undefined {
  const view = person.sources.find((one) => one.source === source);
  const said = view ? history(view, value) : [];
  const unbroken = said.slice(said.findLastIndex(({ gives }) => !gives) + 1).map(({ fact }) => fact);
  return unbroken.find(({ at }) => at > person.lastBreak) ?? unbroken[0];
}
