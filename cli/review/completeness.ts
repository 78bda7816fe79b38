import { needsPerson } from "#core/access/findings";
import { policyDigest } from "#core/access/policy";
import { lastReads } from "#lib/flows/directory-health";
import { readState } from "#lib/stores/state";
import type { Deployment, LiveSurvey } from "../deployment/deployment.ts";
import { stoppedSweep } from "../status/stopped-sweep.ts";
import { count, when } from "../terminal/output.ts";
import { type Heard, lastHeard } from "../terminal/sources-table.ts";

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

export async function completeness({ stores }: Deployment, survey: LiveSurvey): Promise<Completeness> {
  const [reads, sweep, rejected, waiting, dead] = await Promise.all([
    lastReads(stores.table),
    readState(stores.table, "sweep"),
    stores.queues.describe("rejected"),
    stores.queues.describe("events"),
    stores.queues.describe("events-dlq"),
  ]);
  // A reviewer's "remove" casts no doubt on what we know.
  const doubts = survey.doubts.filter((one) => needsPerson(one) && one.kind !== "review-removal");
  const waitingEvents = waiting.messages + dead.messages;
  const gaps = [
    ...survey.clusters.map(({ cluster, problem }) => problem && `${cluster} could not be listed`),
    stoppedSweep(survey.config, sweep?.at, waiting.createdAt),
    !survey.complete && "the sweep has not yet read everyone",
    survey.unreadable.length > 0 && `${count(survey.unreadable.length, "stored item")} could not be read`,
    rejected.messages > 0 && `${count(rejected.messages, "rejected event")} to look into`,
    waitingEvents > 0 && `${count(waitingEvents, "event")} not yet applied`,
    doubts.length > 0 && count(doubts.length, "open doubt"),
  ];
  return {
    gaps: gaps.flatMap((gap) => gap || []),
    policyDigest: policyDigest(survey.config),
    sources: lastHeard(survey.sources, reads),
    lastSweep: sweep ? when(sweep.at) : null,
    rejectedEvents: rejected.messages,
    waitingEvents,
    openDoubts: doubts.length,
  };
}

/** The figures under the names that the page, the CSV file and the terminal all give them. */
export const completenessFacts = (facts: Completeness): [string, string | number][] => [
  ["Policy digest", facts.policyDigest],
  ["Last sweep", facts.lastSweep ?? "none yet"],
  ["Rejected events waiting", facts.rejectedEvents],
  ["Events not yet applied", facts.waitingEvents],
  ["Open doubts", facts.openDoubts],
];
