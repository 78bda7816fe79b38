import { needsPerson } from "#core/access/findings";
import { DAY } from "#lib/general/time";
import { readAudit } from "#lib/stores/audit";
import { readFindings } from "#lib/stores/last-findings";
import { readReviewed } from "#lib/stores/review-decisions";
import { type Deployment, operatorName } from "../deployment/deployment.ts";
import { openFindings, type ShownFinding } from "../status/open-findings.ts";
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
  /** Those that need a person. */
  findings: ShownFinding[];
}

export async function gatherReview(deployment: Deployment, days: number): Promise<Review> {
  const { table } = deployment.stores;
  const history = await working(
    "Reading the audit trail",
    readAudit(table, Math.max(0, Date.now() - days * DAY)),
  );
  const removals = history.filter(({ action }) => action === "removed");
  const [survey, passwords, recorded, reviewed] = await Promise.all([
    deployment.survey(removals.flatMap(({ login }) => login ?? [])),
    deployment.ask({ command: "passwords" }),
    readFindings(table),
    readReviewed(table),
  ]);
  const { config, clusters, people } = survey;
  const now = Date.now();
  const ages = new Map(
    passwords.map(({ secret, changedAt }) => [secret, Math.max(0, Math.floor((now - changedAt) / DAY))]),
  );
  const findings = openFindings(survey, recorded);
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
    completeness: await completeness(deployment, survey),
    clusters: clusters.map(({ cluster, problem }) => ({ cluster, problem: problem?.detail })),
    accounts,
    people: personRows(config, people, accounts),
    leavers,
    sinceLast: sinceLast(clusters, reviewed),
    findings: findings.filter(needsPerson),
  };
}
