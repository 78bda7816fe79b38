import { type Hold, heldLeaves, holdsOn, type IsHeld, isOverGuard, ownedOn } from "#core/access/guard";
import { decisionOn, limitedLeaver, roomLeft } from "#core/access/leaver-limit";
import type { Step } from "#core/access/plan/situation";
import { covers } from "#core/access/policy";
import { exposuresOf, leaversText } from "#core/access/shared-passwords";
import { type ClusterSurvey, replan } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { emptyRecord, factsOf } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import { holdsIn } from "#core/findings/finding";
import { obstacleFindings } from "#core/findings/rules/accounts";
import type { People } from "#core/people/people";
import type { Survey } from "#lib/flows/survey-clusters";
import { sameSet, unique } from "#lib/general/collections";
import { readFindings } from "#lib/stores/findings";
import { readCounted } from "#lib/stores/leaver-limit";
import { count, paragraphs, table } from "../terminal/output.ts";
import { plain } from "../terminal/screen.ts";
import type { Deployment } from "./deployment.ts";

export interface Change {
  cluster: string;
  username: string;
  action: "add" | "change" | "replace" | "remove";
  before: string[];
  after: string[];
  /** The guard would hold it until `approve`. */
  held: boolean;
  why: string;
}

export interface Preview {
  changes: Change[];
  /** Why someone would not get an account, or why the changes may be wrong. */
  warnings: string[];
  /** The clusters where more accounts would lose access than the guard's usual limits, whoever said so. */
  overGuard: string[];
}

export const isLoss = ({ action, before, after }: Change): boolean =>
  action === "replace" || action === "remove" || !covers(after, before);

const ACTIONS: Partial<Record<Step["do"], Change["action"]>> = {
  create: "add",
  update: "change",
  replace: "replace",
  remove: "remove",
};

/** The accounts that would be made, changed and removed, once the sweep has ordered what is inferred. */
export async function changesIn(
  deployment: Deployment,
  { config, people, clusters }: Survey,
): Promise<Preview> {
  const earlier = holdsIn(await readFindings(deployment.readable));
  const named = clusters.filter(({ problem }) => problem?.kind !== "unknown-cluster");
  const changes = named.flatMap((one) => changesOn(one, holdsOn(config, one, earlier)));
  const isHeld = heldLeaves(config, clusters, earlier);
  const losesMany = (survey: ClusterSurvey): boolean => {
    const losses = changes.filter((one) => one.cluster === survey.cluster && isLoss(one));
    return isOverGuard(config, losses.length, ownedOn(survey).length);
  };
  return {
    changes,
    warnings: [
      ...named.flatMap((one) => warningsOn(config, one)),
      ...named.flatMap((one) => rotationsOn(one, people, isHeld)),
      ...(await limitWarning(deployment, config, named)),
    ],
    overGuard: named.filter(losesMany).map(({ cluster }) => cluster),
  };
}

/** Who is held depends on whom provision meets first, so only their number can be told. */
async function limitWarning(
  { readable }: Deployment,
  config: Config,
  clusters: ClusterSurvey[],
): Promise<string[]> {
  const leavers = clusters
    .flatMap(({ accounts }) => accounts)
    .flatMap((account) => limitedLeaver(account.situation, replan(account, { withdraw: true })) ?? []);
  const undecided = unique(leavers).filter((person) => !decisionOn(person)).length;
  const beyond = undecided > 0 ? undecided - roomLeft(config, await readCounted(readable), Date.now()) : 0;
  return beyond > 0
    ? [
        `guard.leaversPerHour would hold ${beyond} of ${count(undecided, "new leaver")} until: element-access approve`,
      ]
    : [];
}

function warningsOn(config: Config, survey: ClusterSurvey): string[] {
  const { cluster, problem } = survey;
  return [
    ...(problem ? [`${problem.detail}. Its changes are worked out from its last recorded accounts.`] : []),
    ...(isObserved(config, cluster)
      ? [`${cluster} is in observe mode, so its changes are only listed.`]
      : []),
    ...obstacleFindings(config, survey).map(
      ({ kind, username, summary }) => `${cluster}: ${username}: ${summary} (${kind})`,
    ),
  ];
}

/** A tool that logs in with a shared password stops working when it changes. */
const rotationsOn = (survey: ClusterSurvey, people: People, isHeld: IsHeld): string[] =>
  survey.shared.flatMap((password) => {
    const leavers = leaversText(exposuresOf(survey, people, password, isHeld));
    return leavers
      ? `${survey.cluster}: the password of ${password.username} would be rotated, since ${leavers} may know it.`
      : [];
  });

/** What would change if these statements were sent. It stores nothing. */
export async function previewChanges(deployment: Deployment, statements: Statement[]): Promise<Preview> {
  const now = Date.now();
  const unsaved = statements.map((statement) => ({
    ...emptyRecord(statement),
    facts: factsOf(statement, now),
  }));
  return changesIn(deployment, await deployment.survey([], undefined, unsaved));
}

function changesOn(survey: ClusterSurvey, holds: Map<string, Hold>): Change[] {
  return survey.accounts.flatMap((account) => {
    const { cluster, username, found, situation, plan } = account;
    // The accounts that a removal waits for are among these changes.
    const state = { enabled: situation.state?.enabled ?? {}, isReady: () => true };
    const { step, why: reason } = replan(account, { withdraw: true, state });
    const why = plan.waitsUntil ? `${reason}; once ${plan.waitsUntil}` : reason;
    const action = ACTIONS[step.do];
    const before = found?.access ?? [];
    const after = "target" in step ? step.target.access : [];
    if (!action || (action === "change" && sameSet(before, after))) return [];
    return [
      {
        cluster,
        username,
        action,
        before,
        after,
        held: holds.has(username) && !holds.get(username)?.approved,
        why,
      },
    ];
  });
}

/** A table of the changes, their totals and the warnings. */
export function changesText({ changes, warnings }: Pick<Preview, "changes" | "warnings">): string {
  const tally = (...actions: Change["action"][]): number =>
    changes.filter(({ action }) => actions.includes(action)).length;
  const held = changes.filter((change) => change.held).length;
  const rows = changes.map((one) => [
    one.cluster,
    one.username,
    one.held ? `${one.action} (held)` : one.action,
    one.before.join(", "),
    one.after.join(", "),
    one.why,
  ]);
  return paragraphs(
    changes.length > 0 && table(["CLUSTER", "USERNAME", "ACTION", "BEFORE", "AFTER", "WHY"], rows),
    `${tally("add")} to add, ${tally("change", "replace")} to change, ${tally("remove")} to remove.`,
    held > 0 && `The guard would hold ${count(held, "change")} until: element-access approve`,
    warnings.map(plain).join("\n"),
  );
}
