import { heldLeaves } from "#core/access/guard";
import { groupBy, preferring } from "#lib/general/collections";
import { timeText } from "#lib/general/time";
import { type Finding, type FindingKind, holdsIn, isUncertain } from "./finding.ts";
import { SEVERITIES } from "./kinds/kind.ts";
import { clusterFindings, reviewFindings } from "./rules/accounts.ts";
import { peopleFindings } from "./rules/people.ts";
import { eventFindings } from "./rules/sources.ts";
import { rotationFindings, systemFindings } from "./rules/system.ts";
import type { Snapshot } from "./snapshot.ts";

/** The one judgement of whether all is well, behind `status`, `review`, `why` and the sweep. The worst comes first. */
export function assess(snapshot: Snapshot): Finding[] {
  const { sources, events, passwords, recorded, now } = snapshot;
  const stillStanding = (...kinds: FindingKind[]): Finding[] =>
    recorded.filter(({ kind }) => kinds.includes(kind));
  const isHeld = heldLeaves(snapshot.config, snapshot.clusters, holdsIn(recorded));
  const found = [
    ...snapshot.clusters.flatMap((survey) => clusterFindings(snapshot, survey, isHeld)),
    ...reviewFindings(snapshot.clusters, snapshot.reviewRemovals),
    ...(sources ? peopleFindings(snapshot, sources, isHeld) : recorded.filter(isUncertain)),
    ...(events ? eventFindings(events) : stillStanding("events-stalled", "event-rejected", "work-failed")),
    ...(passwords ? rotationFindings(passwords) : stillStanding("rotation-failed", "rotation-overdue")),
    ...systemFindings(snapshot),
  ];
  const firstSeen = new Map(recorded.map((finding) => [finding.id, finding.firstSeen]));
  const distinct = [...groupBy(found, ({ id }) => id).values()].flatMap((same) => same.slice(0, 1));
  return preferring(distinct, [({ severity }) => -SEVERITIES.indexOf(severity)]).map((finding) => ({
    ...finding,
    firstSeen: firstSeen.get(finding.id) ?? timeText(now),
  }));
}
