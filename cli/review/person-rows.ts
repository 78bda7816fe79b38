import { requestText } from "#core/access/due";
import { type Basis, type RoleMatch, roleMatches } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { type Fact, ofKind } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import { aboutDepartment, aboutGroup, type History } from "#core/people/history";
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
  /** The id of the request that earns it. */
  request?: string;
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

function grantRow(person: Person, { role, clusters, grant, request }: RoleMatch): GrantRow {
  const { access, group, department } = grant;
  if (request)
    return {
      role,
      access,
      clusters,
      basis: requestText(request),
      since: when(request.from),
      request: request.id,
    };
  const parts = [
    group && { what: "group", basis: group, granting: grantingFact(person, group, aboutGroup) },
    department && {
      what: "department",
      basis: department,
      granting: grantingFact(person, department, aboutDepartment),
    },
  ].flatMap((part) => part ?? []);
  // A condition with two parts is met by whichever came second.
  const [fact] = parts.flatMap(({ granting }) => granting?.fact ?? []).sort((a, b) => b.at - a.at);
  const since = fact && when(Math.max(fact.at, fact.scheduled?.date ?? 0));
  return {
    role,
    access,
    clusters,
    basis: parts
      .map(
        ({ what, basis: [source, value], granting }) => `${what} ${value} in ${granting?.source ?? source}`,
      )
      .join(" and "),
    since,
    eventId: fact?.eventId,
  };
}

type Granting = { source: string; fact: Fact };

/** The earliest fact, in any source, that gave it and that nothing has ended since. A restatement is no new grant. */
function grantingFact(person: Person, [, value]: Basis, history: History): Granting | undefined {
  const firsts = person.sources.flatMap((view) => {
    const said = history(view, value);
    const unbroken = said.slice(said.findLastIndex(({ gives }) => !gives) + 1).map(({ fact }) => fact);
    const fact = unbroken.find((one) => isRehire(view, one, person.lastBreak)) ?? unbroken[0];
    return fact ? [{ source: view.source, fact }] : [];
  });
  return firsts.sort((a, b) => a.fact.at - b.fact.at)[0];
}

/** Whether a fact came with the event that brought the person back after a leave, which grants it anew. */
function isRehire({ facts }: SourceView, fact: Fact, lastBreak: number): boolean {
  const statuses = ofKind(facts, "status");
  const back = statuses.find((one) => one.at > lastBreak && isJoin(one));
  return back?.at === fact.at && statuses.every((one) => one.at !== lastBreak || one.status !== "suspended");
}
