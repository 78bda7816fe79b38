import type { Hold } from "#core/access/guard";
import { digest } from "#core/environment/names";
import { ACCOUNT_KINDS } from "./kinds/accounts.ts";
import {
  type Advice,
  commandWords,
  type Kind,
  SEVERITIES,
  type Severity,
  type Subject,
} from "./kinds/kind.ts";
import { PEOPLE_KINDS } from "./kinds/people.ts";
import { SYSTEM_KINDS } from "./kinds/system.ts";

/** Each kind's severity, wording, actions and runbook section. A new kind is one row, and one rule. */
export const KINDS = { ...ACCOUNT_KINDS, ...PEOPLE_KINDS, ...SYSTEM_KINDS };

export type FindingKind = keyof typeof KINDS;

type DataOf<Name extends FindingKind> = (typeof KINDS)[Name] extends Kind<infer Data> ? Data : never;

export interface Finding extends Subject {
  /** Stays the same for as long as the finding does. New evidence makes a new one. */
  id: string;
  kind: FindingKind;
  severity: Severity;
  /** What is wrong. It may quote a source, so take no command from it. */
  summary: string;
  /** The commands that settle it, each as its arguments. */
  actions: string[][];
  /** For each action, when it is the right one. */
  actionLabels: string[];
  /** The summary and the commands as one line, for people to read. */
  detail: string;
  /** In ISO 8601. `assess` sets it. */
  firstSeen?: string;
  /** On access that should have ended: since when we could have ended it, in ISO 8601. */
  dueSince?: string;
  /** On a held removal: the digest of the policy under which it was held. */
  policy?: string;
  /** On a held removal: the ids of the losses that an approval covers. */
  losses?: string[];
  /** On a held removal: `approve` has released it. */
  approved?: true;
}

export const findingId = ({ kind, cluster, username, login, evidence }: Subject & { kind: string }): string =>
  digest(JSON.stringify([kind, cluster, username, login, evidence])).slice(0, 10);

/** Makes a finding from its row in the table. Its subject is those keys of `data` that a `Subject` has. */
export function raise<Name extends FindingKind>(kind: Name, data: DataOf<Name> & Subject): Finding {
  const row = KINDS[kind] as Kind<typeof data>;
  const { cluster, username, login, evidence } = data;
  const subject = { kind, cluster, username, login, evidence };
  const id = findingId(subject);
  const dismiss: Advice[] = row.dismissWhen ? [[row.dismissWhen, ["dismiss", id, "--reason", "TEXT"]]] : [];
  const advice = [...(row.advice?.(data, id) ?? []).filter((one) => Array.isArray(one)), ...dismiss];
  const summary = row.text(data);
  return {
    id,
    ...subject,
    severity: typeof row.severity === "function" ? row.severity(data) : row.severity,
    summary,
    actions: advice.map(([, args]) => args),
    actionLabels: advice.map(([when]) => when),
    detail: [summary, ...advice.map(([when, args]) => `${when}: element-access ${commandWords(args)}`)].join(
      " | ",
    ),
  };
}

/** A finding as any release has stored or sent it. */
export type StoredFinding = Pick<Finding, "kind" | "detail"> & Partial<Finding>;

/** Gives a finding of an earlier release the keys that it lacks. */
export function upToDate(stored: StoredFinding): Finding {
  const usual = Object.hasOwn(KINDS, stored.kind) ? KINDS[stored.kind].severity : "warning";
  const severity = stored.approved ? "info" : typeof usual === "string" ? usual : "warning";
  return {
    id: findingId(stored),
    severity,
    summary: stored.detail,
    actions: [],
    actionLabels: [],
    ...stored,
  };
}

export const needsAttention = ({ severity }: Finding): boolean => severity !== "info";

/** Whether a finding needs more attention than it did when it was last seen, if it was. */
export const isWorse = (finding: Finding, before: Pick<Finding, "severity"> | undefined): boolean =>
  SEVERITIES.indexOf(finding.severity) < SEVERITIES.indexOf(before?.severity ?? "info");

export const isDismissible = ({ kind }: Finding): boolean =>
  Object.hasOwn(KINDS, kind) && KINDS[kind].dismissWhen !== undefined;

/** Whether we cannot tell who should have access, as against knowing that something is wrong. */
export const isUncertain = ({ kind }: Finding): boolean => Object.hasOwn(PEOPLE_KINDS, kind);

export const isHeld = (finding: Finding): boolean => finding.kind === "held-removal" && !finding.approved;

/** The guard's holds, which are stored as findings. */
export const holdsIn = (findings: Finding[]): Hold[] =>
  findings
    .filter(({ kind }) => kind === "held-removal")
    .map(({ cluster = "", username = "", evidence, losses, policy, approved }) => ({
      cluster,
      username,
      reason: evidence,
      losses,
      policy,
      approved,
    }));
