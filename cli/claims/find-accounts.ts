import type { Account } from "#core/access/account";
import { sameName } from "#core/access/account-names";
import type { ClusterSurvey } from "#core/access/survey";
import { unique } from "#lib/general/collections";
import { nearestWords } from "#lib/general/nearest-word";
import type { Wish } from "./claims-file.ts";
import type { Placed } from "./suggest.ts";

function accountsOn({ others, accounts }: ClusterSurvey): Account[] {
  const ours = accounts.flatMap(({ found }) => (found?.kind === "ours" ? found : []));
  return [...others.map(({ account }) => account), ...ours];
}

/** The one with exactly this name, or else the only one that has it in another letter case or spelling of a DN. */
export function named<Named extends { username: string }>(
  cluster: string,
  all: Named[],
  username: string,
): Named | undefined {
  const exact = all.find((one) => one.username === username);
  if (exact) return exact;
  const alike = all.filter((one) => sameName(one.username.toLowerCase(), username.toLowerCase()));
  if (alike.length > 1) {
    const names = alike.map((one) => one.username).join(" and ");
    throw new Error(`${cluster} has both ${names}. Give the name exactly as it is listed.`);
  }
  return alike[0];
}

/** The accounts that a wish means. There are none only if its account has been removed since the file was written. */
export function findAccounts(
  clusters: ClusterSurvey[],
  { username, cluster, id }: Pick<Wish, "username" | "cluster" | "id">,
): Placed[] {
  const chosen = clusters.filter((one) => one.cluster === (cluster ?? one.cluster));
  const listed = chosen.filter(({ problem }) => !problem);
  if (listed.length === 0) {
    const known = `There is no cluster "${cluster}". The clusters are: ${clusters.map((one) => one.cluster).join(", ")}.`;
    throw new Error(chosen[0]?.problem?.detail ?? known);
  }
  const found = listed.flatMap((survey) => {
    const account = named(survey.cluster, accountsOn(survey), username);
    return account ? [{ cluster: survey.cluster, account }] : [];
  });
  if (cluster !== undefined && id !== undefined)
    return withId(found, listed.flatMap(accountsOn), username, id);
  if (found.length > 0) return found;

  const byHand = unique(listed.flatMap(({ others }) => others.map(({ account }) => account.username)));
  const [nearest] = nearestWords(username, byHand);
  const where = listed.map((one) => one.cluster).join(" or ");
  throw new Error(
    `There is no account ${username} on ${where}.${nearest ? ` Did you mean ${nearest}?` : ""}`,
  );
}

function withId(found: Placed[], all: Account[], username: string, id: number): Placed[] {
  const holder = all.find(({ clusterAdminID }) => clusterAdminID === id);
  const account = found[0]?.account;
  if (account === holder) return found;
  throw new Error(
    account
      ? `${username} has the ID ${account.clusterAdminID}, not ${id}, so it may be a later account of that name. If the owner is right, clear the id.`
      : `The account with the ID ${id} is called ${holder?.username}, not ${username}. A spreadsheet may have changed the name.`,
  );
}
