import type { Account, AccountKey } from "#core/access/account";
import { accountNow, type ReviewedAccount } from "#core/access/reviews";
import { accountsOn, type ClusterSurvey } from "#core/access/survey";
import { sameSet, unique } from "#lib/general/collections";
import { when } from "../terminal/output.ts";

export interface Change extends AccountKey {
  /** `new` means that no loaded review had the account, which may only have been left out of one. */
  change: "new" | "changed" | "gone";
  before?: string[];
  access?: string[];
  /** What the last review decided about it. */
  decision?: Decision["decision"];
}

export interface Decision extends AccountKey {
  decision: "keep" | "remove";
  reviewer: string;
  time: string;
  note?: string;
}

/** The present, against the last review whose decisions were loaded. */
export interface SinceLast {
  time: string;
  reviewers: string[];
  changes: Change[];
  /** For the accounts that are still there, under their present names. */
  decisions: Decision[];
}

export const accountId = ({ cluster, username }: AccountKey): string => `${cluster}/${username}`;

export function sinceLast(clusters: ClusterSurvey[], reviewed: ReviewedAccount[]): SinceLast | undefined {
  if (reviewed.length === 0) return undefined;
  const pairs = reviewed.map((earlier) => ({ earlier, now: accountNow(clusters, earlier) }));
  const known = new Set(pairs.map(({ now }) => now));
  const unlisted = clusters.filter(({ problem }) => problem).map(({ cluster }) => cluster);
  const added = clusters.flatMap((survey) =>
    accountsOn(survey)
      .filter((account) => !known.has(account))
      .map(({ username, access }): Change => ({ cluster: survey.cluster, username, change: "new", access })),
  );
  // What a silent cluster does not show is not known to be gone.
  const comparable = pairs.filter(({ earlier, now }) => now || !unlisted.includes(earlier.cluster));
  const decided = reviewed.filter(({ decision }) => decision);
  return {
    time: when(reviewed.reduce((latest, { at }) => Math.max(latest, at), 0)),
    reviewers: unique(decided.map(({ reviewer }) => reviewer)).sort(),
    changes: [...added, ...comparable.flatMap(({ earlier, now }) => changeOf(earlier, now) ?? [])],
    decisions: pairs.flatMap(({ earlier: { cluster, decision, reviewer, note, at }, now }) =>
      now && decision ? { cluster, username: now.username, decision, reviewer, time: when(at), note } : [],
    ),
  };
}

function changeOf(earlier: ReviewedAccount, now: Account | undefined): Change | undefined {
  const { cluster, username, access: before, decision } = earlier;
  if (!now) return { cluster, username, change: "gone", before, decision };
  if (sameSet(before, now.access)) return undefined;
  return { cluster, username: now.username, change: "changed", before, access: now.access, decision };
}

export function changeText({ change, before = [], access = [] }: Change): string {
  const [had, has] = [before, access].map((types) => types.toSorted().join(", "));
  if (change === "new") return `not reviewed before, has ${has}`;
  return change === "gone" ? `gone, had ${had}` : `had ${had}, now has ${has}`;
}

export const decisionText = ({ decision, reviewer, time }: Decision): string =>
  `${decision}, says ${reviewer} (${time.slice(0, 10)})`;
