import type { Account } from "#core/access/account";
import type { Finding } from "#core/access/findings";
import type { ClusterSurvey } from "#core/access/survey";
import { shellWord } from "#lib/general/shell-word";
import { type ReviewedAccount, readRemovals } from "#lib/stores/review-decisions";
import type { Table } from "#lib/stores/table";

/** Every account that a cluster has, ours or not. */
export const accountsOn = ({ accounts, others }: ClusterSurvey): Account[] => [
  ...accounts.flatMap(({ found }) => (found?.kind === "ours" ? found : [])),
  ...others.map(({ account }) => account),
];

/** A decision is about access, not an account's ID: it holds for an account that is made again, or renamed. */
export function accountNow(
  clusters: ClusterSurvey[],
  reviewed: Pick<ReviewedAccount, "cluster" | "username" | "person" | "authMethod">,
): Account | undefined {
  const accounts = clusters.filter(({ cluster }) => cluster === reviewed.cluster).flatMap(accountsOn);
  const isRenamed = ({ holding, authMethod }: Account): boolean =>
    reviewed.person !== undefined &&
    holding?.person === reviewed.person &&
    authMethod === reviewed.authMethod;
  return accounts.find(({ username }) => username === reviewed.username) ?? accounts.find(isRenamed);
}

const stillHas = ({ access }: Account, reviewed: ReviewedAccount): boolean =>
  access.length === 0 || access.some((type) => type === "administrator" || reviewed.access.includes(type));

function removalFinding(removal: ReviewedAccount, account: Account): Finding {
  const { cluster, reviewer, note, at } = removal;
  const login = (account.holding ?? account.claim?.owner)?.login ?? removal.login;
  const said = `${reviewer} decided on ${new Date(at).toISOString().slice(0, 10)} to remove this access`;
  const wayOut =
    account.kind === "ours"
      ? `End the role in its source. To end all of their access: element-access revoke ${shellWord(login ?? account.username)}`
      : "Remove the account on the cluster.";
  const detail = `${said}${note ? ` (${note})` : ""}. ${wayOut}`;
  return { kind: "review-removal", cluster, username: account.username, login, detail, evidence: String(at) };
}

/** A finding for each access that a reviewer said to remove, and that is still there. */
export async function reviewFindings(table: Table, clusters: ClusterSurvey[]): Promise<Finding[]> {
  return (await readRemovals(table)).flatMap((removal) => {
    const account = accountNow(clusters, removal);
    return account && stillHas(account, removal) ? removalFinding(removal, account) : [];
  });
}
