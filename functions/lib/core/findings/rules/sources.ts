// Whether everything that brings us news is known to work.

import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import { groupsOf } from "#core/environment/roles";
import { fold } from "#core/facts/canonical";
import { recordKey } from "#core/facts/facts";
import type { People } from "#core/people/people";
import { DAY, HOUR, MINUTE, timeText } from "#lib/general/time";
import { count } from "#lib/general/words";
import { type Finding, raise } from "../finding.ts";
import {
  type DirectoryState,
  type EventsState,
  MISSED_PERIODS,
  type Snapshot,
  type SourcesState,
} from "../snapshot.ts";
import { namesakeGroups } from "./namesake-groups.ts";

/** How long before its end a certificate needs attention. */
export const RENEW_WITHIN = 60 * DAY;

export function sourceFindings(
  { config, people, now }: Snapshot,
  { heard, directories }: SourcesState,
): Finding[] {
  return [
    ...heard.flatMap((one) => silentSource(config, one, now)),
    ...namesakeGroups(config, people),
    ...directoryNames(config).flatMap((source) => {
      const state = directories.find((one) => one.source === source);
      return [
        ...directoryUnread(config, source, state, now),
        ...(state
          ? [...unboundGroups(state), ...unusableMembers(state, people), ...expiringCertificate(state, now)]
          : []),
      ];
    }),
    ...groupsNotFound(config, directories),
  ];
}

function silentSource(
  { expect }: Config,
  { source, heardAt }: SourcesState["heard"][number],
  now: number,
): Finding[] {
  const limits = expect?.newsWithinHours ?? {};
  const hours = Object.hasOwn(limits, source) ? limits[source] : undefined;
  if (hours === undefined || now - (heardAt ?? 0) <= hours * HOUR) return [];
  return [raise("silent-source", { evidence: JSON.stringify([source, heardAt]), source, heardAt, hours })];
}

function directoryUnread(
  config: Config,
  source: string,
  state: DirectoryState | undefined,
  now: number,
): Finding[] {
  const completeAt = state?.completeAt;
  const finding = (cause: string, command: "sync" | "check"): Finding[] => [
    raise("directory-unread", {
      evidence: `${source} ${completeAt ?? "never"}`,
      source,
      cause,
      completeAt,
      command,
    }),
  ];
  if (!state) return finding("no sync has run.", "sync");
  const hasStopped = now - state.at > MISSED_PERIODS * (config.directories?.everyMinutes ?? 0) * MINUTE;
  if (hasStopped) return finding("the scheduled syncs have stopped finishing.", "sync");
  return state.problems.length > 0 ? finding(state.problems.slice(0, 3).join(" "), "check") : [];
}

const unboundGroups = ({ source, doubts }: DirectoryState): Finding[] =>
  doubts.map(({ detail, evidence, rebind }) =>
    raise("group-unbound", { evidence, source, text: detail, rebind }),
  );

const unusableMembers = ({ source, unusableUsers = [] }: DirectoryState, people: People): Finding[] =>
  unusableUsers.map(({ id, login, reason }) =>
    raise("member-unusable", {
      evidence: JSON.stringify([source, id, reason]),
      login: people.byRecord(recordKey({ source, id }))?.login ?? login,
      source,
      id,
      reason,
    }),
  );

const expiringCertificate = ({ source, keyExpiresAt: expiresAt }: DirectoryState, now: number): Finding[] =>
  expiresAt !== undefined && expiresAt - now <= RENEW_WITHIN
    ? [raise("certificate-expiring", { evidence: JSON.stringify([source, expiresAt]), source, expiresAt })]
    : [];

/** Each directory must have said that it lacks the group. One that failed, or has yet to look, may have it. */
function groupsNotFound(config: Config, states: DirectoryState[]): Finding[] {
  const directories = directoryNames(config);
  const [first = [], ...others] = directories.map(
    (source) => states.find((one) => one.source === source)?.groupsNotFound ?? [],
  );
  return first
    .filter((group) => others.every((lacking) => lacking.includes(group)))
    .flatMap((group) => {
      const roles = Object.entries(config.roles)
        .filter(([, role]) => groupsOf(role).some((one) => fold(one) === fold(group)))
        .map(([name]) => name);
      return roles.length > 0
        ? [raise("group-not-found", { evidence: fold(group), group, roles, directories })]
        : [];
    });
}

export function eventFindings(events: EventsState): Finding[] {
  const { queues, rejected } = events;
  const cause = stallCause(events);
  const deadWork = queues["work-dlq.fifo"];
  // An earlier release kept rejected events on the queue alone.
  const queuedOnly = rejected.length === 0 && queues.rejected > 0;
  return [
    ...(cause ? [raise("events-stalled", { events: queues.events + queues["events-dlq"], cause })] : []),
    ...rejected.map((one) => raise("event-rejected", { evidence: one.id, rejected: one })),
    ...(queuedOnly ? [raise("event-rejected", { rejected: queues.rejected })] : []),
    ...(deadWork > 0 ? [raise("work-failed", { messages: deadWork })] : []),
  ];
}

function stallCause({ queues, delayed, idleForMs }: EventsState): string | undefined {
  if (queues.events + queues["events-dlq"] === 0) return undefined;
  const failure = delayed.find((one) => one.failure)?.failure;
  if (failure) return `Its last try failed: ${failure}`;
  if (queues["events-dlq"] > 0)
    return `events-dlq has ${count(queues["events-dlq"], "message")}, which the sweep returns to intake.`;
  const [oldest] = delayed.toSorted((a, b) => a.receivedAt - b.receivedAt);
  if (oldest) return `One has waited since ${timeText(oldest.receivedAt)}.`;
  return idleForMs === undefined ? undefined : `It was watched for ${idleForMs / 1000} s, and finished none.`;
}
