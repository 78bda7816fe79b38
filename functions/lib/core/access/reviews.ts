// What reviewers have decided, and which account each decision is about now.
import type { Account, AccountKey } from "./account.ts";
import { accountsOn, type ClusterSurvey } from "./survey.ts";

/** An account as it stood in the last review that was loaded. */
export interface ReviewedAccount extends AccountKey {
  authMethod?: string;
  access: string[];
  login?: string;
  /** For a managed account, the key of one of its owner's records. */
  person?: string;
  /** Absent if the reviewer left it blank. */
  decision?: "keep" | "remove";
  note?: string;
  reviewer: string;
  at: number;
}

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

export const stillHas = ({ access }: Account, reviewed: ReviewedAccount): boolean =>
  access.length === 0 || access.some((type) => type === "administrator" || reviewed.access.includes(type));
