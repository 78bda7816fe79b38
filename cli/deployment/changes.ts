import { type Hold, holdsOn } from "#core/access/guard";
import type { Step } from "#core/access/plan/situation";
import { type ClusterSurvey, replan } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { emptyRecord, factsOf } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import { holdsIn } from "#core/findings/finding";
import { obstacleFindings } from "#core/findings/rules/accounts";
import type { Survey } from "#lib/flows/survey-clusters";
import { sameSet } from "#lib/general/collections";
import { readFindings } from "#lib/stores/findings";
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
}

const ACTIONS: Partial<Record<Step["do"], Change["action"]>> = {
  create: "add",
  update: "change",
  replace: "replace",
  remove: "remove",
};

/** The accounts that would be made, changed and removed, once the sweep has ordered what is inferred. */
export async function changesIn(deployment: Deployment, { config, clusters }: Survey): Promise<Preview> {
  const earlier = holdsIn(await readFindings(deployment.readable));
  const named = clusters.filter(({ problem }) => problem?.kind !== "unknown-cluster");
  return {
    changes: named.flatMap((one) => changesOn(one, holdsOn(config, one, earlier))),
    warnings: named.flatMap((one) => warningsOn(config, one)),
  };
}

function warningsOn(config: Config, survey: ClusterSurvey): string[] {
  const { cluster, problem } = survey;
  return [
    ...(problem ? [`${problem.detail}. Its changes are worked out from our records.`] : []),
    ...(isObserved(config, cluster)
      ? [`${cluster} is in observe mode, so its changes are only listed.`]
      : []),
    ...obstacleFindings(config, survey).map(
      ({ kind, username, summary }) => `${cluster}: ${username}: ${summary} (${kind})`,
    ),
  ];
}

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
export function changesText({ changes, warnings }: Preview): string {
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
