import { type Finding, needsAttention } from "#core/findings/finding";
import { DAY } from "#lib/general/time";
import { readAudit } from "#lib/stores/audit";
import { readReviewed } from "#lib/stores/review-decisions";
import { type Deployment, operatorName } from "../deployment/deployment.ts";
import { when, working } from "../terminal/output.ts";
import { type AccountRow, accountRows } from "./account-rows.ts";
import { type Completeness, completeness } from "./completeness.ts";
import { type LeaverRow, openRows, removedRows, revocations } from "./leaver-rows.ts";
import { type PersonRow, personRows } from "./person-rows.ts";
import { type SinceLast, sinceLast } from "./since-last.ts";

export interface Review {
  environment: string;
  time: string;
  /** The user name on the machine that ran the command. */
  madeBy: string;
  days: number;
  rotationDays: number;
  revokeWithinHours: number;
  /** How many leavers kept some access for longer than that. */
  breaches: number;
  completeness: Completeness;
  /** A cluster with a `problem` could not be listed, so only our own accounts are shown, from our records. */
  clusters: { cluster: string; problem?: string }[];
  accounts: AccountRow[];
  people: PersonRow[];
  leavers: LeaverRow[];
  /** Absent until a review's decisions have been loaded. */
  sinceLast?: SinceLast;
  /** Those that need attention. */
  findings: Finding[];
}

export async function gatherReview(deployment: Deployment, days: number): Promise<Review> {
  const table = deployment.readable;
  const history = await working(
    "Reading the audit trail",
    readAudit(table, Math.max(0, Date.now() - days * DAY)),
  );
  const removals = history.filter(({ action }) => action === "removed");
  const [assessment, reviewed] = await Promise.all([
    deployment.assess(removals.flatMap(({ login }) => login ?? [])),
    readReviewed(table),
  ]);
  const { snapshot, findings } = assessment;
  const { config, clusters, people, passwords, now } = snapshot;
  const ages = new Map(
    passwords.map(({ secret, changedAt }) => [secret, Math.max(0, Math.floor((now - changedAt) / DAY))]),
  );
  const accounts = clusters.flatMap((one) => accountRows(config, one, findings, ages));
  const { revokeWithinHours } = config.review;
  const clock = { now, targetSeconds: revokeWithinHours * 3600 };
  const leavers = [
    ...clusters.flatMap((one) => openRows(one, clock)),
    ...removedRows(removals, people, clock),
  ];
  return {
    environment: config.name,
    time: when(now),
    madeBy: operatorName(),
    days,
    rotationDays: config.rotation.everyDays,
    revokeWithinHours,
    breaches: revocations(leavers, now).filter(({ late }) => late).length,
    completeness: completeness(assessment),
    clusters: clusters.map(({ cluster, problem }) => ({ cluster, problem: problem?.detail })),
    accounts,
    people: personRows(config, people, accounts),
    leavers,
    sinceLast: sinceLast(clusters, reviewed),
    findings: findings.filter(needsAttention),
  };
}
