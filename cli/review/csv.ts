import { digest } from "#core/environment/names";
import { type CsvValue, csvText } from "../files/csv-text.ts";
import type { Review } from "./compile.ts";
import { completenessFacts } from "./completeness.ts";
import type { GrantRow } from "./person-rows.ts";
import { accountId, changeText, decisionText } from "./since-last.ts";

const COLUMNS = [
  "record",
  "cluster",
  "username",
  "authMethod",
  "kind",
  "access",
  "owner",
  "name",
  "reason",
  "passwordAgeDays",
  "findings",
  "left",
  "removed",
  "secondsFromEvent",
  "secondsFromReceipt",
  "flags",
  "granted",
  "sinceLastReview",
  "lastDecision",
  "ref",
  "decision",
  "note",
  "passwordChanged",
  "passwordChangedWhy",
] as const;

type Row = Partial<Record<(typeof COLUMNS)[number], CsvValue>>;

/** Names an account of one environment in a form that no spreadsheet takes for a number or a date. */
export const refOf = (environment: string, place: { cluster: string; username: string }): string =>
  `ref-${digest(`${environment}/${accountId(place)}`).slice(0, 12)}`;

const flagsOf = (flags: Record<string, boolean>): string[] =>
  Object.keys(flags).filter((name) => flags[name]);

const grantText = ({ role, since, eventId, request, basis }: GrantRow): string =>
  [role, since && `since ${since}`, eventId && `(event ${eventId})`, request && `(${basis})`]
    .filter(Boolean)
    .join(" ");

function accountRows({ environment, accounts, people, sinceLast }: Review): Row[] {
  const grants = new Map(people.map((person) => [person.login, person.grants]));
  const changes = new Map(sinceLast?.changes.map((one) => [accountId(one), changeText(one)]));
  const decisions = new Map(sinceLast?.decisions.map((one) => [accountId(one), decisionText(one)]));
  return accounts.map(({ privileged, ownerless, shared = false, passwordChanged, ...account }) => ({
    record: "account",
    ...account,
    passwordChanged: passwordChanged?.time,
    passwordChangedWhy: passwordChanged?.why,
    flags: flagsOf({ privileged, ownerless, shared }),
    granted: grants
      .get(account.owner ?? "")
      ?.filter(({ clusters }) => account.kind === "ours" && clusters.includes(account.cluster))
      .map(grantText)
      .join(", "),
    sinceLastReview: changes.get(accountId(account)),
    lastDecision: decisions.get(accountId(account)),
    ref: refOf(environment, account),
  }));
}

function aboutRows({ completeness, ...review }: Review): Row[] {
  const facts: [string, CsvValue][] = [
    ["Environment", review.environment],
    ["Made at", review.time],
    ["Made by", review.madeBy],
    ["Target to revoke, in hours", review.revokeWithinHours],
    ["Leavers over the target", review.breaches],
    // Scripts find these rows by name, so they keep the names that were released.
    ...completenessFacts(completeness, "Open doubts"),
    ...completeness.sources.flatMap(({ source, lastHeard, lastRead }): [string, string][] => [
      [`${source} last spoke`, lastHeard ?? "not yet"],
      ...(lastRead ? [[`${source} last read in full`, lastRead] as [string, string]] : []),
    ]),
    ...completeness.gaps.map((gap): [string, string] => ["Gap", gap]),
  ];
  return facts.map(([name, value]) => ({ record: "about", name, reason: value }));
}

/** One table, whose `record` column tells the kinds of row apart. `readDecisions` reads it back. */
export function reviewCsv(review: Review): string {
  const { leavers, clusters, findings, sinceLast } = review;
  return csvText(COLUMNS, [
    ...accountRows(review),
    ...leavers.map(({ login, late, ...leaver }) => ({
      record: "leaver",
      owner: login,
      flags: flagsOf({ late }),
      ...leaver,
    })),
    ...(sinceLast?.changes ?? [])
      .filter(({ change }) => change === "gone")
      .map((gone) => ({
        record: "gone",
        cluster: gone.cluster,
        username: gone.username,
        sinceLastReview: changeText(gone),
        lastDecision: gone.decision,
      })),
    ...findings.map(({ cluster, username, login, kind, detail }) => ({
      record: "finding",
      cluster,
      username,
      owner: login,
      reason: detail,
      findings: kind,
    })),
    ...aboutRows(review),
    ...clusters.flatMap(({ cluster, problem }) =>
      problem ? { record: "unlisted cluster", cluster, reason: problem } : [],
    ),
  ]);
}
