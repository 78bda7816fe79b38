import { type Cause, hasPassword } from "#core/access/account";
import { isSessionOf } from "#core/access/account-names";
import type { IsHeld } from "#core/access/guard";
import { aliasesOf } from "#core/access/owners";
import { usernameOf } from "#core/access/policy";
import type { ClusterSurvey } from "#core/access/survey";
import type { Work } from "#core/access/work";
import { isObserved } from "#core/environment/mode";
import { leaveOf } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import { config } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";

/** Someone who signs in through a group's LDAP or SSO account has none of their own that would lead the sweep to them. */
export async function leaversSessions(
  { table, clusters }: Services,
  { cluster, problem, others }: ClusterSurvey,
  isHeld: IsHeld,
  cause: Cause,
): Promise<Work[]> {
  if (problem || isObserved(config, cluster) || others.every(({ account }) => hasPassword(account)))
    return [];
  const sessions = (await clusters(cluster).listSessions()).filter((session) => !hasPassword(session));
  if (sessions.length === 0) return [];
  const people = await loadPeople(table, config, { names: sessions.flatMap(aliasesOf) }, Date.now());
  return people.all.flatMap((person): Work[] => {
    const { login, holdsLogin } = person;
    const leave = leaveOf(person);
    if (login === undefined || !holdsLogin || !leave || isHeld(leave)) return [];
    if (!sessions.some(isSessionOf(config, { login, username: login, person }, people.all))) return [];
    return [
      {
        cluster,
        username: usernameOf(config, login),
        login,
        cause,
        order: { kind: "end-sessions" },
        urgent: true,
      },
    ];
  });
}
