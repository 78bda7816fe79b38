import type { Options } from "../command.ts";
import { findingsText } from "../terminal/findings.ts";
import { count, duration, paragraphs, plain, table, urgent } from "../terminal/output.ts";
import { sourcesTable } from "../terminal/sources.ts";
import type { Review } from "./compile.ts";
import { completenessFacts } from "./completeness.ts";
import type { Loaded } from "./load-decisions.ts";
import { changeText, type SinceLast } from "./since-last.ts";

/** What is most worth reading comes last, where a terminal leaves it in view. */
export function reviewText(review: Review, options: Options): string {
  const { accounts, leavers, findings, completeness, sinceLast } = review;
  const privileged = accounts.filter((one) => one.privileged).length;
  const ownerless = accounts.filter((one) => one.ownerless).length;
  return paragraphs(
    accountsTable(review),
    accounts.some(({ passwordChanged }) => passwordChanged) && sharedPasswordsTable(review),
    leavers.length > 0 && leaversTable(review),
    sinceLast && changesTable(sinceLast),
    findings.length > 0 && findingsText(findings, options),
    sourcesTable(completeness.sources),
    completenessFacts(completeness)
      .map(([name, value]) => `${name}: ${value}`)
      .join("\n"),
    [
      `${count(accounts.length, "account")}: ${privileged} privileged, ${ownerless} with no owner.`,
      `${count(review.breaches, "leaver")} kept access for over the target of ${review.revokeWithinHours} h.`,
    ].join("\n"),
  );
}

const accountsTable = ({ accounts }: Review): string =>
  table(
    ["CLUSTER", "USERNAME", "TYPE", "ACCESS", "OWNER", "PASSWORD DAYS", "FINDINGS", "REASON"],
    accounts.map((one) => [
      one.cluster,
      one.username,
      one.authMethod,
      one.access.join(", "),
      one.owner === one.username ? "" : one.owner,
      one.passwordAgeDays,
      one.findings.join(", "),
      one.reason,
    ]),
    (row) => accounts[row]?.findings.some((kind) => kind !== "unmanaged-account"),
  );

const sharedPasswordsTable = ({ accounts }: Review): string =>
  table(
    ["CLUSTER", "SHARED PASSWORD", "LAST CHANGED", "WHY"],
    accounts.flatMap(({ cluster, username, passwordChanged: changed }) =>
      changed ? [[cluster, username, changed.time ?? "not yet", changed.why]] : [],
    ),
  );

const leaversTable = ({ leavers }: Review): string =>
  table(
    ["LEAVER", "CLUSTER", "LEFT", "AFTER LEAVING", "AFTER NOTICE", "REMOVED", "USERNAME"],
    leavers.map((one) => [
      one.login,
      one.cluster,
      one.left,
      one.removed ? duration(one.secondsFromEvent) : "still has access",
      duration(one.secondsFromReceipt),
      one.removed,
      one.username === one.login ? "" : one.username,
    ]),
    (row) => leavers[row]?.late || !leavers[row]?.removed,
  );

const changesTable = ({ time, changes }: SinceLast): string =>
  changes.length === 0
    ? `No account has changed since the review of ${time}.`
    : `Since the review of ${time}:\n${table(
        ["CLUSTER", "USERNAME", "CHANGE", "DECISION"],
        changes.map((one) => [one.cluster, one.username, changeText(one), one.decision]),
      )}`;

export function loadedText(
  { reviewer, kept, toRemove, undecided, outdated, findings }: Loaded,
  options: Options,
): string {
  const rest = undecided > 0 ? ` The file leaves ${count(undecided, "account")} undecided.` : "";
  return paragraphs(
    plain(`Recorded for ${reviewer}: ${kept} to keep, ${toRemove} to remove.${rest}`),
    outdated
      .map(({ cluster, username }) =>
        urgent(plain(`${cluster}: ${username} now has other access than the file shows. Review it again.`)),
      )
      .join("\n"),
    findings.length > 0 && `These are findings until the access is gone:\n${findingsText(findings, options)}`,
  );
}
