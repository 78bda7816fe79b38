// Which audit entries and findings are news, and what is said of each.
import type { Cause } from "#core/access/account";
import { digest } from "#core/environment/names";
import { groupBy, preferring, unique } from "#lib/general/collections";
import { durationText } from "#lib/general/time";
import { count } from "#lib/general/words";
import type { StoredEntry } from "#lib/stores/audit";
import type { FindingChange } from "#lib/stores/notifications";
import { command, joined, type Line, line, type Notification } from "./notification.ts";

/** More people than this, or more findings of one kind, make a digest. */
const MOST_SINGLY = 5;

type Action = StoredEntry["action"];

const listed = (access: string[] = []): string => access.join(", ") || "nothing";

/** The entries that change someone's access. A digest lists those of the first rows first. */
const ACCESS: Partial<Record<Action, { verb: string; what(entry: StoredEntry): Line }>> = {
  removed: {
    verb: "removed",
    what: (one) => line`${account(one)} was removed, and had ${listed(one.before)}`,
  },
  revoked: { verb: "removed", what: () => line`revoked on every cluster` },
  created: { verb: "granted", what: (one) => line`${account(one)} was created, with ${listed(one.access)}` },
  changed: { verb: "changed", what: (one) => line`${account(one)} changed ${fromTo(one)}` },
  adopted: { verb: "changed", what: (one) => line`${account(one)} was adopted, ${fromTo(one)}` },
  kept: { verb: "kept", what: (one) => line`${account(one)} was kept` },
  rotated: { verb: "changed", what: ({ cluster }) => line`the shared password on ${cluster} was changed` },
  unrevoked: { verb: "changed", what: () => line`no longer revoked` },
};

const REQUEST_TITLES: Partial<Record<Action, string>> = {
  requested: "Access requested",
  "request-approved": "Request approved",
  "request-denied": "Request denied",
  "request-ended": "Request ended",
};

const fromTo = ({ before, access }: StoredEntry): Line => line`from ${listed(before)} to ${listed(access)}`;

const account = ({ cluster, username, login }: StoredEntry): Line =>
  username === login ? line`the account on ${cluster}` : line`the account ${username} on ${cluster}`;

const actor = ({ by, reason }: Cause): Line => [
  ...(by ? line` (by ${by})` : []),
  ...(reason ? line`, with the reason "${reason}"` : []),
];

const personOf = ({ login, username = "" }: StoredEntry): string => login ?? username;

const idOf = (parts: unknown[]): string => digest(JSON.stringify(parts)).slice(0, 16);

const latest = (items: { at: number }[]): number => items.reduce((last, { at }) => Math.max(last, at), 0);

export function auditNotifications(entries: StoredEntry[]): Notification[] {
  // A shared password's rotation shuts out whoever had a copy. Other rotations are routine.
  const changes = entries.filter(
    ({ action, shared }) => Object.hasOwn(ACCESS, action) && (action !== "rotated" || shared),
  );
  const people = [...groupBy(changes, personOf)];
  return [
    ...entries.flatMap(requestNotification),
    ...(people.length > MOST_SINGLY
      ? [accessDigest(people)]
      : people.map(([person, theirs]) => accessNotification(person, theirs))),
  ];
}

/** A retry after a crash can audit one removal twice. */
const changeLines = (entries: StoredEntry[]): Line[] => {
  const lines = entries.map((one) => line`${ACCESS[one.action]?.what(one)}: ${one.why}${actor(one.cause)}`);
  return lines.filter((one, index) => JSON.stringify(one) !== JSON.stringify(lines[index - 1]));
};

function accessFields(entries: StoredEntry[]): Omit<Notification, "lines"> {
  const [verb, another] = unique(entries.map(({ action }) => ACCESS[action]?.verb));
  return {
    id: idOf(entries.map(({ id }) => id)),
    type: "access",
    severity: "info",
    at: latest(entries),
    title: `Access ${another ? "changed" : verb}`,
    more: ["audit", "--days", "1"],
  };
}

const accessNotification = (person: string, entries: StoredEntry[]): Notification => ({
  ...accessFields(entries),
  about: person,
  lines: changeLines(entries).map((one) => line`- ${one}`),
});

function accessDigest(people: [person: string, entries: StoredEntry[]][]): Notification {
  const fields = accessFields(people.flatMap(([, entries]) => entries));
  const ordered = preferring(
    people,
    Object.keys(ACCESS).map(
      (first) =>
        ([, entries]) =>
          entries.some(({ action }) => action === first),
    ),
  );
  return {
    ...fields,
    title: `${fields.title} for ${people.length} people`,
    lines: ordered.map(([person, entries]) => line`- ${person}: ${joined(changeLines(entries), "; ")}`),
  };
}

function requestNotification({
  id,
  at,
  action,
  login,
  cluster,
  request,
  why,
  cause,
}: StoredEntry): Notification[] {
  if (!request) return [];
  const answer = (verb: string): Line => command("access", verb, request.id, "--as", "LOGIN");
  const where = cluster && line` on ${cluster}`;
  const asked = [
    line`${login} asks for the role ${request.role}${where || []} for ${durationText(request.seconds)} (request ${request.id}).`,
    line`Reason: "${cause.reason}"`,
    ...(request.needsApproval
      ? [line`To approve: ${answer("approve")}`, line`To deny: ${answer("deny")}`]
      : [line`The role needs no approval, so the access begins now.`]),
  ];
  return [
    {
      id: idOf([id]),
      type: "request",
      severity: "info",
      at,
      title: REQUEST_TITLES[action] ?? "Request changed",
      about: login,
      lines: action === "requested" ? asked : [line`${why}${actor(cause)}`],
      more: ["access", "list", "--as", "LOGIN"],
    },
  ];
}

/** A digest holds one kind from one sweep, so it neither buries a rare finding nor puts a close before an opening. */
export function findingNotifications(changes: FindingChange[]): Notification[] {
  const distinct = new Map(changes.map((one) => [idOf([one.change, one.at, one.finding.id]), one]));
  const alike = groupBy(distinct.values(), ({ change, at, finding }) =>
    [change, at, finding.kind, finding.severity].join(),
  );
  return [...alike.values()].flatMap((group) =>
    group.length > MOST_SINGLY
      ? findingNotification(group)
      : group.flatMap((one) => findingNotification([one])),
  );
}

function findingNotification(group: FindingChange[]): Notification[] {
  const [first, second] = group;
  if (!first) return [];
  const { change, at } = first;
  const { severity, kind } = first.finding;
  const isOpen = change === "opened";
  const lines = group.flatMap(({ finding: { id, cluster, summary, actions, actionLabels, ...finding } }) => [
    line`- ${finding.username ?? finding.login ?? finding.kind}${cluster ? line` on ${cluster}` : []} (finding ${id}): ${isOpen ? [] : ["it was: "]}${summary}`,
    ...(isOpen ? actions.map((args, index) => line`  ${actionLabels[index]}: ${command(...args)}`) : []),
  ]);
  const { login, username, cluster } = first.finding;
  return [
    {
      id: idOf([change, at, group.map(({ finding }) => finding.id).sort()]),
      type: `finding-${change}`,
      severity,
      at,
      title: `${second ? count(group.length, `${severity} finding`) : `${severity === "critical" ? "Critical" : "Warning"} finding`} ${change}`,
      about: [kind, second ? undefined : (login ?? username ?? cluster)].filter(Boolean).join(", "),
      lines,
      more: ["status"],
    },
  ];
}
