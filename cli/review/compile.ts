import type { Account } from "#core/access/account";
import { type Finding, needsPerson } from "#core/access/findings";
import { type ClusterSurvey, openLeaves } from "#core/access/survey";
import { secretName } from "#core/environment/names";
import { blockText, type Person } from "#core/people/people";
import { DAY } from "#lib/general/time";
import { readAudit } from "#lib/stores/audit";
import { readFindings } from "#lib/stores/last-findings";
import type { Deployment } from "../deployment/deployment.ts";
import { auditRow } from "../terminal/audit-row.ts";
import { when } from "../terminal/output.ts";

export interface AccountRow {
  cluster: string;
  username: string;
  authMethod: string;
  kind: Account["kind"];
  access: string[];
  owner?: string;
  name?: string;
  reason: string;
  passwordAgeDays?: number;
  findings: string[];
}

export interface LeaverRow {
  login?: string;
  cluster?: string;
  username?: string;
  reason: string;
  left: string;
  /** Absent while the account is still there. */
  removed?: string;
  secondsFromEvent?: number;
  secondsFromReceipt?: number;
}

export interface Review {
  environment: string;
  time: string;
  days: number;
  rotationDays: number;
  /** A cluster with a `problem` could not be listed, so only our own accounts are shown, from our records. */
  clusters: { cluster: string; problem?: string }[];
  accounts: AccountRow[];
  leavers: LeaverRow[];
  /** Those that need a person. */
  findings: Finding[];
}

const REASONS = {
  primary: "the cluster's primary admin",
  service: "element-access's service account",
  unmanaged: "not granted by element-access",
};

export async function gatherReview(deployment: Deployment, days: number): Promise<Review> {
  const { table } = deployment.stores;
  const now = Date.now();
  const [{ config, clusters }, passwords, recorded, history] = await Promise.all([
    deployment.survey(),
    deployment.ask({ command: "passwords" }),
    readFindings(table),
    readAudit(table, Math.max(0, now - days * DAY)),
  ]);
  const ages = new Map(
    passwords.map(({ secret, changedAt }) => [secret, Math.max(0, Math.floor((now - changedAt) / DAY))]),
  );
  const findingsOn = (survey: ClusterSurvey): Finding[] => [
    ...survey.findings,
    ...recorded.filter(({ kind, cluster }) => kind === "held-removal" && cluster === survey.cluster),
  ];

  const accounts = clusters.flatMap((survey) => {
    const { cluster } = survey;
    const findings = findingsOn(survey);
    const row = (
      { username, authMethod, kind, access }: Account,
      reason: string,
      login?: string,
      person?: Person,
    ): AccountRow => ({
      cluster,
      username,
      authMethod,
      kind,
      access: access.toSorted(),
      owner: login,
      name: person && person.login === login ? person.name : undefined,
      reason,
      passwordAgeDays:
        kind === "ours" || kind === "service"
          ? ages.get(secretName(config, { cluster, username: kind === "ours" ? username : undefined }))
          : undefined,
      findings: findings.filter((finding) => finding.username === username).map((finding) => finding.kind),
    });
    return [
      ...survey.accounts.flatMap(({ found, plan }) =>
        found?.kind === "ours"
          ? row(found, plan.inferred ?? plan.why, found.holding?.login, plan.person)
          : [],
      ),
      ...survey.others.map(({ account, people: [person, another] }) =>
        row(
          account,
          REASONS[account.kind as keyof typeof REASONS],
          another ? undefined : person?.login,
          person,
        ),
      ),
    ];
  });
  const open = clusters.flatMap((survey) =>
    openLeaves(survey).map(({ username, login, leave }) => ({
      login,
      cluster: survey.cluster,
      username,
      reason: blockText(leave),
      left: when(leave.at),
    })),
  );
  const removed = history
    .filter(({ leaver }) => leaver)
    .reverse()
    .map(auditRow)
    .map(({ login, cluster, username, why, cause, time, secondsFromEvent, secondsFromReceipt }) => ({
      login,
      cluster,
      username,
      reason: why,
      left: cause.time,
      removed: time,
      secondsFromEvent,
      secondsFromReceipt,
    }));
  return {
    environment: config.name,
    time: when(now),
    days,
    rotationDays: config.rotation.everyDays,
    clusters: clusters.map(({ cluster, problem }) => ({ cluster, problem: problem?.detail })),
    accounts,
    leavers: [...open, ...removed],
    findings: clusters.flatMap(findingsOn).filter(needsPerson),
  };
}
