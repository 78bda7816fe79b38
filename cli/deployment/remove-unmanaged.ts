// `revoke --unmanaged` and `revoke --account`: which unmanaged accounts go with a person, and the order for that.
import type { AccountKey } from "#core/access/account";
import { isLeaversOwn, type OtherAccount, removalRefusal } from "#core/access/owners";
import { accountsOn } from "#core/access/survey";
import { isObserved } from "#core/environment/mode";
import type { Survey } from "#lib/flows/survey-clusters";
import { named } from "../claims/find-accounts.ts";
import { count, plain, progress, table } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import type { Deployment } from "./deployment.ts";

export interface Listed extends AccountKey {
  id: number;
  authMethod: string;
}

export interface Removal {
  accounts: Listed[];
  /** The username that the operator gave. Without it, the accounts are those that match the person's name. */
  named?: string;
  /** Why nothing of that name is removed. */
  refusal?: string;
}

export const enforced = <Some extends { cluster: string }>({ config }: Survey, all: Some[]): Some[] =>
  all.filter(({ cluster }) => !isObserved(config, cluster));

const listed = (cluster: string, { account }: OtherAccount): Listed => ({
  cluster,
  username: account.username,
  id: account.clusterAdminID,
  authMethod: account.authMethod,
});

const theirs = ({ clusters }: Survey, login: string, isMeant: (other: OtherAccount) => unknown): Listed[] =>
  clusters.flatMap(({ cluster, others }) =>
    others
      .filter((other) => other.people.some((one) => one.login === login) && isMeant(other))
      .map((other) => listed(cluster, other)),
  );

export const unmanagedOf = (survey: Survey, login: string): Listed[] =>
  theirs(survey, login, (other) => isLeaversOwn(survey.config, other, login));

export const ownedShared = (survey: Survey, login: string): Listed[] =>
  theirs(survey, login, ({ account }) => account.claim?.shared);

/** The clusters on which an order has to wait. */
const clustersDown = (survey: Survey): string[] =>
  enforced(survey, survey.clusters).flatMap(({ outage }) =>
    outage && outage.kind !== "unknown-cluster" ? outage.cluster : [],
  );

/** The accounts of one username. If any of them is known to be someone else's, the name is doubted everywhere. */
export function namedAccounts(survey: Survey, login: string, username: string): Removal {
  const found = survey.clusters.flatMap((one) => {
    const account = named(one.cluster, accountsOn(one), username);
    const other = account && (one.others.find((its) => its.account === account) ?? { account, people: [] });
    return other ? { cluster: one.cluster, other, why: removalRefusal(survey.config, other, login) } : [];
  });
  const refuse = (why: string): Removal => ({
    accounts: [],
    named: username,
    refusal: `${username} was not removed: ${why}.`,
  });
  const refused = found.find(({ why }) => why);
  if (refused) return refuse(`on ${refused.cluster}, ${refused.why}`);
  if (found.length === 0 && clustersDown(survey).length === 0)
    return refuse("no cluster lists an account of that name");
  return { accounts: found.map(({ cluster, other }) => listed(cluster, other)), named: username };
}

/** Orders a removal, if there is anything to remove and the operator agrees. */
export async function orderRemoval(
  deployment: Deployment,
  survey: Survey,
  login: string,
  removal: Removal,
  yes: boolean,
): Promise<boolean> {
  if (removal.refusal) return false;
  const accounts = enforced(survey, removal.accounts);
  const down = clustersDown(survey);
  const unlisted =
    down.length > 0 && (await deployment.has("orders")) ? { login, clusters: down } : undefined;
  if (accounts.length === 0 && !unlisted) return false;
  if (accounts.length > 0) progress(accountsTable(accounts));
  const which = removal.named === undefined ? "of theirs" : `named ${plain(removal.named)}`;
  const later = unlisted ? `, and any ${which} on ${down.join(", ")} once it answers` : "";
  if (!yes && !(await confirm(`Remove ${count(accounts.length, "unmanaged account")}${later}?`)))
    return false;
  await deployment.change({ command: "remove-unmanaged", login, accounts, named: removal.named, unlisted });
  return true;
}

export const accountsTable = (accounts: Listed[]): string =>
  table(
    ["CLUSTER", "USERNAME", "KIND"],
    accounts.map(({ cluster, username, authMethod }) => [cluster, username, authMethod]),
  );
