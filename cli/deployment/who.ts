import type { PlannedAccount } from "#core/access/survey";
import { normalLogin } from "#core/facts/statement";
import { localPart, type People, type Person } from "#core/people/people";
import type { Survey } from "#lib/flows/survey-clusters";

/** Whoever holds a login now, or else held it, or else is the only one with that local part. */
export function findPerson(people: People, who: string): Person | undefined {
  const login = normalLogin(who);
  const named = people.byName(login);
  const exact =
    named.find((one) => one.login === login && one.holdsLogin) ??
    named.find((one) => one.logins.includes(login));
  if (exact) return exact;
  const short = named.filter((one) => one.holdsLogin && localPart(one.login ?? "") === login);
  if (short.length > 1)
    throw new Error(`${who} could be ${short.map((one) => one.login).join(" or ")}. Give the whole login.`);
  return short[0];
}

/** A login's accounts that are ours or claimed as their own, even if the table has lost its person. */
export function accountsOf({ people, clusters }: Survey, who: string): PlannedAccount[] {
  const person = findPerson(people, who);
  const login = person?.login ?? normalLogin(who);
  return clusters
    .flatMap(({ accounts }) => accounts)
    .filter(({ username, found }) => {
      const isClaimed = found?.username === username && !found.claim?.shared;
      const owner = found?.holding ?? (isClaimed ? found.claim?.owner : undefined);
      return owner && (owner.login === login || person?.records.includes(owner.person));
    });
}
