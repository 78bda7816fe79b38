import { holdsOn } from "#core/access/guard";
import type { Step } from "#core/access/situation";
import { type ClusterSurvey, replan } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { sameSet } from "#lib/general/collections";
import { count, paragraphs, table } from "../terminal/output.ts";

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

const ACTIONS: Partial<Record<Step["do"], Change["action"]>> = {
  create: "add",
  update: "change",
  replace: "replace",
  remove: "remove",
};

/** The accounts that would be made, changed and removed, once the sweep has ordered what is inferred. */
export const changesIn = (config: Config, clusters: ClusterSurvey[]): Change[] =>
  clusters
    .filter(({ problem }) => problem?.kind !== "unknown-cluster")
    .flatMap((one) => changesOn(config, one));

function changesOn(config: Config, survey: ClusterSurvey): Change[] {
  const holds = holdsOn(config, survey);
  return survey.accounts.flatMap((account) => {
    const { cluster, username, found, situation, plan } = account;
    // The accounts that a removal waits for are among these changes.
    const site = { enabled: situation.site?.enabled ?? {}, isReady: () => true };
    const { step, why: reason } = replan(account, { withdraw: true, site });
    const why = plan.waitsUntil ? `${reason}; once ${plan.waitsUntil}` : reason;
    const action = ACTIONS[step.do];
    const before = found?.access ?? [];
    const after = "target" in step ? step.target.access : [];
    if (!action || (action === "change" && sameSet(before, after))) return [];
    return [{ cluster, username, action, before, after, held: holds.has(username), why }];
  });
}

/** A table of the changes, and their totals. */
export function changesText(changes: Change[]): string {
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
  );
}
