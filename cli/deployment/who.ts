import { findPerson } from "#core/access/operator-facts";
import type { PlannedAccount } from "#core/access/survey";
import { normalLogin } from "#core/facts/statement";
import type { Survey } from "#lib/flows/survey-clusters";

export { findPerson };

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
