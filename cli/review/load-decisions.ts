import { accountNow, type ReviewedAccount } from "#core/access/reviews";
import type { ClusterSurvey } from "#core/access/survey";
import type { Finding } from "#core/findings/finding";
import { reviewFindings } from "#core/findings/rules/accounts";
import { chunks, sameSet } from "#lib/general/collections";
import { readRemovals, readReviewed } from "#lib/stores/review-decisions";
import type { Deployment } from "../deployment/deployment.ts";
import { type Judged, judgedAccounts, readDecisionsFile } from "./decisions-file.ts";
import { accountId } from "./since-last.ts";

/** Few enough that the operator function records them well within its time. */
const ACCOUNTS_IN_A_CALL = 200;

export interface Loaded {
  reviewer: string;
  kept: number;
  toRemove: number;
  undecided: number;
  decisions: Pick<Judged, "cluster" | "username" | "access" | "decision" | "note">[];
  /** The accounts whose access is no longer what the file shows, which is all that was judged. */
  outdated: { cluster: string; username: string }[];
  /** The removals that are still to be done, of this file and earlier ones. */
  findings: Finding[];
}

export async function loadDecisions(deployment: Deployment, file: string, reviewer: string): Promise<Loaded> {
  const rows = readDecisionsFile(file);
  const table = deployment.readable;
  const [{ config, clusters }, earlier] = await Promise.all([deployment.survey(), readReviewed(table)]);
  const judged = judgedAccounts(file, rows, config.name, clusters);
  const decided = judged.filter(({ decision }) => decision);
  if (decided.length === 0)
    throw new Error(`${file}: no row has a decision. Write keep or remove in the column "decision".`);

  const request = { command: "review", reviewer } as const;
  for (const accounts of chunks(worthWriting(judged, earlier), ACCOUNTS_IN_A_CALL))
    await deployment.change({ ...request, accounts, closed: [] });
  for (const closed of chunks(superseded(judged, earlier, clusters), ACCOUNTS_IN_A_CALL))
    await deployment.change({ ...request, accounts: [], closed });

  const kept = decided.filter(({ decision }) => decision === "keep").length;
  return {
    reviewer,
    kept,
    toRemove: decided.length - kept,
    undecided: judged.length - decided.length,
    decisions: decided.map(({ cluster, username, access, decision, note }) => ({
      cluster,
      username,
      access,
      decision,
      note,
    })),
    outdated: decided
      .filter((one) => !sameSet(accountNow(clusters, one)?.access ?? one.access, one.access))
      .map(({ cluster, username }) => ({ cluster, username })),
    findings: reviewFindings(clusters, await readRemovals(table)),
  };
}

/** Reviewers may share out one file, so an empty cell takes back no decision that still applies. */
function worthWriting(judged: Judged[], earlier: ReviewedAccount[]): Judged[] {
  const before = new Map(earlier.map((one) => [accountId(one), one]));
  return judged.filter((account) => {
    const last = before.get(accountId(account));
    return account.decision || !last || (last.decision !== "remove" && !sameSet(last.access, account.access));
  });
}

/** Earlier entries for accounts that are gone, or that this file decides under a new name. */
function superseded(judged: Judged[], earlier: ReviewedAccount[], clusters: ClusterSurvey[]): Judged[] {
  const inFile = new Map(judged.map((one) => [accountId(one), one]));
  const silent = clusters.filter(({ problem }) => problem).map(({ cluster }) => cluster);
  return earlier.filter((last) => {
    if (inFile.has(accountId(last)) || silent.includes(last.cluster)) return false;
    const now = accountNow(clusters, last);
    return !now || inFile.get(accountId({ ...last, username: now.username }))?.decision !== undefined;
  });
}
