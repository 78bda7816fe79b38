import { type Finding, isHeld, needsPerson } from "#core/access/findings";
import { type ClusterSurvey, isLate, openLeaves } from "#core/access/survey";
import type { Survey } from "#lib/flows/take-survey";
import { groupBy, unique } from "#lib/general/collections";
import { count, shellWord } from "../terminal/output.ts";

/** Writes a whole command, for the environment that this call named. */
export type Next = (words: string) => string;

const NAMED = 5;

const some = (names: string[]): string =>
  names.slice(0, NAMED).join(", ") + (names.length > NAMED ? ` and ${names.length - NAMED} more` : "");

/** Who keeps access that they should not, and what else the survey leaves to a person. A line each. */
export function accessProblems(survey: Survey, findings: Finding[], next: Next, now: number): string[] {
  // Leavers' accounts and held removals have lines of their own.
  const others = findings.filter((one) => needsPerson(one) && !isHeld(one) && one.kind !== "leaver-account");
  return [
    ...survey.clusters.flatMap((one) => (one.problem ? stranded(one, next) : leavers(one, next, now))),
    ...holds(findings.filter(isHeld), next),
    ...[...groupBy(others, ({ kind }) => kind)].map(([kind, its]) => toLookInto(kind, its)),
    ...(survey.complete
      ? []
      : [
          `the sweep has not yet read everyone since the upgrade, so a leaver may be missing here. To go on with it: ${next("sweep")}`,
        ]),
  ];
}

function toLookInto(kind: string, findings: Finding[]): string {
  const subjects = unique(
    findings.flatMap(({ login, username, cluster }) => login ?? username ?? cluster ?? []),
  );
  return `${count(findings.length, `${kind} finding`)}${subjects.length > 0 ? `: ${some(subjects)}` : ""}`;
}

/** Our own removal gets some minutes. An account that only a person can remove gets none. */
function leavers(survey: ClusterSurvey, next: Next, now: number): string[] {
  return openLeaves(survey).flatMap(({ username, login = username, leave }) => {
    const fact = `${survey.cluster}: the leaver ${username} still has an account`;
    if (survey.findings.some((one) => one.kind === "leaver-account" && one.username === username))
      return `${fact}. To remove it: ${next(`revoke ${shellWord(login)} --unmanaged`)}`;
    return isLate(leave, now) ? `${fact}. To try again now: ${next("sweep")}` : [];
  });
}

/** On a cluster that gives no list nothing can be removed, however recent the leave. */
function stranded(survey: ClusterSurvey, next: Next): string[] {
  const { cluster, accounts } = survey;
  const left = openLeaves(survey).map(({ username }) => `the leaver ${username} still has an account`);
  const ended = accounts
    .filter(({ plan }) => !plan.leave && ["remove", "replace"].includes(plan.step.do))
    .map(({ username, plan }) => `${username} still has an account that should go (${plan.why})`);
  if (left.length + ended.length === 0) return [];
  return [
    ...[...left, ...ended].map((line) => `${cluster}: ${line}`),
    `${cluster}: nothing can be removed until we reach the cluster. Once it is back: ${next("sweep")}`,
  ];
}

function holds(held: Finding[], next: Next): string[] {
  return [...groupBy(held, ({ cluster }) => cluster)].map(([cluster, its]) => {
    const who = some(its.map(({ username = "" }) => username));
    const why = some(unique(its.map(({ detail }) => detail)));
    return `${cluster}: the guard holds ${count(its.length, "removal")} (${why}): ${who}. If that is right: ${next(`approve --cluster ${cluster}`)}`;
  });
}
