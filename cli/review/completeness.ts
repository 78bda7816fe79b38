import { policyDigest } from "#core/access/policy";
import { type Finding, type FindingKind, isUncertain, needsAttention } from "#core/findings/finding";
import type { Assessment } from "../deployment/deployment.ts";
import { count, when } from "../terminal/output.ts";
import { type Heard, lastHeard } from "../terminal/sources.ts";

/** What the review rests on, so that a reader can judge whether a leaver may be missing from it. */
export interface Completeness {
  /** Each reason to think so. */
  gaps: string[];
  policyDigest: string;
  sources: Heard[];
  lastSweep: string | null;
  rejectedEvents: number;
  /** Received, and not yet applied. */
  waitingEvents: number;
  openDoubts: number;
}

export function completeness({ snapshot, findings }: Assessment): Completeness {
  const { config, clusters, sweep, events, sources } = snapshot;
  const ofKinds = (...kinds: FindingKind[]): Finding[] => findings.filter(({ kind }) => kinds.includes(kind));
  const uncertain = findings.filter((one) => isUncertain(one) && needsAttention(one)).length;
  const unreadable = ofKinds("item-unreadable").length;
  const rejectedEvents = Math.max(events.rejected.length, events.queues.rejected);
  const waitingEvents = events.queues.events + events.queues["events-dlq"];
  const gaps = [
    ...clusters.map(({ cluster, problem }) => problem && `${cluster} could not be listed`),
    ...ofKinds("sweep-stopped", "sweep-incomplete").map(({ summary }) => summary),
    unreadable > 0 && `${count(unreadable, "stored item")} could not be read`,
    rejectedEvents > 0 && `${count(rejectedEvents, "rejected event")} to look into`,
    waitingEvents > 0 && `${count(waitingEvents, "event")} not yet applied`,
    uncertain > 0 && `${count(uncertain, "open finding")} about a person or a source`,
  ];
  return {
    gaps: gaps.flatMap((gap) => gap || []),
    policyDigest: policyDigest(config),
    sources: lastHeard(sources),
    lastSweep: sweep.at === undefined ? null : when(sweep.at),
    rejectedEvents,
    waitingEvents,
    openDoubts: uncertain,
  };
}

/** The figures under the names that the page, the CSV file and the terminal all give them. */
export const completenessFacts = (
  facts: Completeness,
  uncertain = "Open findings about a person or a source",
): [string, string | number][] => [
  ["Policy digest", facts.policyDigest],
  ["Last sweep", facts.lastSweep ?? "none yet"],
  ["Rejected events waiting", facts.rejectedEvents],
  ["Events not yet applied", facts.waitingEvents],
  [uncertain, facts.openDoubts],
];
