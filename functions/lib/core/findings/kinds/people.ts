// The kinds of finding about a person or a source: we cannot tell who should have access, and do not guess.

import type { Conflict } from "#core/access/kept-out";
import { OPERATOR } from "#core/facts/statement";
import { blockText, type Leave } from "#core/people/people";
import type { Person } from "#core/people/person";
import { timeText } from "#lib/general/time";
import { type Advice, ALL_IS_WELL, kind, linkCommand, quoted, revokeCommand } from "./kind.ts";

type RecordId = { source: string; id: string };
type Said = { login: string; source: string };

const UNCERTAIN = { severity: "warning", runbook: "findings", dismissWhen: ALL_IS_WELL } as const;

export const PEOPLE_KINDS = {
  "possible-leave": kind<
    Said & {
      record: { id?: string; login?: string };
      what: string;
      at: number;
      person: Person;
      shared: string;
      /** The id that has the record's login now. */
      successor?: string;
      /** The person has that login in the same source, under a later id. A link would only set the leave aside. */
      isTwin?: boolean;
    }
  >({
    ...UNCERTAIN,
    meaning: "A leave or a removal names another record, which may be this person's.",
    text({ source, record, what, at, login, person: { name, sources }, shared }) {
      const named = [record.id && `id ${record.id}`, record.login].filter(Boolean).join(", ");
      const knownAs = [
        name && quoted(name),
        ...sources.map(({ source, id }) => (id === undefined ? source : `${source} id ${id}`)),
      ];
      return `${source} says that its record (${named}) ${what} at ${timeText(at)}. ${login} (${knownAs.filter(Boolean).join(", ")}) shares ${shared}, and keeps their access.`;
    },
    advice: ({ login, source, record, successor, isTwin }) =>
      successor === undefined
        ? [
            source === OPERATOR || isTwin
              ? ["If they were meant", revokeCommand(login)]
              : ["If they are one person", linkCommand(login, source, record.id ?? record.login ?? "")],
          ]
        : [
            ["If they were hired again", linkCommand(login, source, successor)],
            ["If they have left", revokeCommand(login)],
          ],
  }),
  "identity-conflict": kind<{ login: string; name?: string; conflict: Conflict }>({
    ...UNCERTAIN,
    meaning: "Two records have one login and may be different people, and that keeps someone from access.",
    text({ login, name, conflict: { source, id, effect, ...other } }) {
      const named = (text: string, given?: string): string => (given ? `${text} (${quoted(given)})` : text);
      const [person, record] = [named(login, name), named(`${source} id ${id}`, other.name)];
      return {
        left: `${person} has no access, because ${record} has left or is suspended, and had the same login. The two may be different people.`,
        roles: `${record} has the login of ${person}, and may be someone else, so its roles give no access. If it is, correct the address in its source.`,
        earlier: `${person} has the login that ${record} had, so the groups from before then give no access. If they are someone new, add them to their groups again.`,
      }[effect];
    },
    advice: ({ login, conflict: { source, id, effect } }) => [
      ["If they are one person", linkCommand(login, source, id)],
      effect !== "earlier" && ["If they are two people", [...linkCommand(login, source, id), "--undo"]],
    ],
  }),
  "blocked-but-active": kind<
    Said & { leave: Leave; since?: number; ended: RecordId[]; unmatched?: RecordId & { login: string } }
  >({
    ...UNCERTAIN,
    meaning: "A leave keeps someone out, although another source has hired them or given them a role since.",
    dismissWhen: "If they have left",
    text({ login, source, leave, since, unmatched }) {
      if (unmatched)
        return `${login} has had no access since ${timeText(leave.at)}: ${blockText(leave)}. But ${source} now has someone of their name under ${unmatched.login} with another id, and ${unmatched.source} has them as active.`;
      const news =
        since === undefined
          ? `${leave.source} is no longer in the environment file, and ${source} still has them`
          : `${source} hired them or gave them a role later, at ${timeText(since)}. If ${leave.source} should have them, make them active there`;
      return `${login} has had no access since ${timeText(leave.at)}: ${blockText(leave)}. But ${news}.`;
    },
    advice: ({ login, ended, unmatched }) => [
      unmatched && ["If they were hired again", linkCommand(unmatched.login, unmatched.source, unmatched.id)],
      ...ended.map(
        ({ source, id }): Advice => [
          `If they work here, and ${source} no longer speaks for them`,
          [...linkCommand(login, source, id), "--undo"],
        ],
      ),
    ],
  }),
  "leaver-returned": kind<Said & { leftAt: number; receivedAt: number }>({
    ...UNCERTAIN,
    meaning:
      "An undated roster row with no later start date brought a leaver back. It may be a stale export.",
    dismissWhen: "If they are back",
    text: ({ source, login, leftAt, receivedAt }) =>
      `${login} left ${source} at ${timeText(leftAt)}. A roster with no time and no later start date, received at ${timeText(receivedAt)}, gave their access back. It may be an old file.`,
    advice: ({ login }) => [["If they have left", revokeCommand(login)]],
  }),
  "bad-row": kind<Said & { reason: string }>({
    ...UNCERTAIN,
    meaning:
      "The last roster said nothing usable about someone with access, so their leave may have been missed.",
    text: ({ source, login, reason }) =>
      `The last roster of ${source} could not be applied to ${login}, who keeps their access: ${JSON.stringify(reason)}`,
    advice: ({ source, login }) => [
      ["Once the file or the mapping is fixed", ["roster", "FILE", "--source", source]],
      ["If they have left", revokeCommand(login)],
    ],
  }),
  "unknown-to-directory": kind<{ login: string; directories: string[] }>({
    ...UNCERTAIN,
    meaning: "Someone has access, and no synced directory has a user with their login.",
    text: ({ login, directories }) =>
      `${login} has access, but no user in ${directories.join(" or ")}. They may have been deleted there before the first sync, and no sync would notice their leave.`,
    advice: ({ login }) => [["If they have left", revokeCommand(login)]],
  }),
  "no-current-source": kind<{ login: string; sources: string[] }>({
    ...UNCERTAIN,
    meaning:
      "Someone has an unmanaged account, and only a roster that is no longer loaded has ever had them.",
    dismissWhen: "If they are still here",
    text: ({ login, sources }) =>
      `${login} has an unmanaged account, and only ${sources.join(" and ")} had them, which is no longer in the environment file. No source would report their leave.`,
    advice: ({ login }) => [["If they have left", [...revokeCommand(login), "--unmanaged"]]],
  }),
  "leave-called-off": kind<Said & { date: number; calledOffAt: number }>({
    ...UNCERTAIN,
    meaning: "An event with `effectiveAt: null` called off a scheduled leave or suspension.",
    text: ({ source, login, date, calledOffAt }) =>
      `${source} ended the access of ${login} from ${timeText(date)}, then sent "effectiveAt": null at ${timeText(calledOffAt)}, which calls that off. They keep their access.`,
    advice: ({ login }) => [["If they are going after all, send the event again, or", revokeCommand(login)]],
  }),
  "suspension-ended": kind<Said & { suspendedAt: number; receivedAt: number }>({
    ...UNCERTAIN,
    meaning: 'An "active" with no usable time ended a suspension.',
    text: ({ source, login, suspendedAt, receivedAt }) =>
      `${source} suspended ${login} at ${timeText(suspendedAt)}. An "active" with no usable time, received at ${timeText(receivedAt)}, gave their access back.`,
    advice: ({ login }) => [["If they are still suspended", revokeCommand(login)]],
  }),
  "offer-withdrawn": kind<Said & { start: number; leftAt: number }>({
    ...UNCERTAIN,
    meaning: "A leaver event or an end date came before the person's start date, and may withdraw the offer.",
    text: ({ source, login, start, leftAt }) =>
      `${source} announced that ${login} starts at ${timeText(start)}, and that they leave at ${timeText(leftAt)}. No earlier employment is known that this could end, so it may withdraw the offer. They have access from the start.`,
    advice: ({ login }) => [["If the offer was withdrawn", revokeCommand(login)]],
  }),
  "groups-not-listed": kind<Said & { groups: string[]; listedAt: number; omittedAt: number }>({
    ...UNCERTAIN,
    meaning: "A SCIM User that had a role's group came again without `groups`.",
    text: ({ source, login, groups, listedAt, omittedAt }) =>
      `${source} listed ${login} in ${groups.join(", ")} at ${timeText(listedAt)}, and lists no groups at ${timeText(omittedAt)}. They keep their access.`,
    advice: ({ login }) => [
      ['If the groups are gone, send the User with "groups": [], or', revokeCommand(login)],
    ],
  }),
  "sources-disagree": kind<Said & { group: string; at: number; other: string }>({
    ...UNCERTAIN,
    meaning: "One directory removed a group that another still gives.",
    text: ({ source, login, group, at, other }) =>
      `${source} removed ${login} from ${group} at ${timeText(at)}, but ${other} still has them in it. They keep their access.`,
    advice: ({ login, other }) => [
      [`If they should be out, remove them in ${other} too, or`, revokeCommand(login)],
    ],
  }),
  "stale-roster": kind<Said & { group: string; endedBy: { source: string; at: number } }>({
    ...UNCERTAIN,
    meaning: "A roster or a native event still lists a group that a directory took away.",
    text: ({ source, login, group, endedBy }) =>
      `${endedBy.source} removed ${login} from ${group} at ${timeText(endedBy.at)}, but ${source} has listed it since. That grants nothing. Take it out of ${source}, or add them again in ${endedBy.source}.`,
  }),
  "group-deleted": kind<Said & { group: string; deleted: { source: string; at: number } }>({
    ...UNCERTAIN,
    meaning: "A directory deleted a group, and a roster or an event had given someone a group of that name.",
    dismissWhen: "If that was another group, or it was made again",
    text: ({ source, login, group, deleted }) =>
      `${deleted.source} deleted a group called ${group} at ${timeText(deleted.at)}. ${login} keeps their access, since ${source} gave them ${group} by its name alone. If it is the same group, take it from them in ${source}.`,
    advice: ({ login }) => [["If they should have no access at all", revokeCommand(login)]],
  }),
  "number-mismatch": kind<Said & { id?: string; number: string; otherLogin?: string }>({
    ...UNCERTAIN,
    meaning: "A person's login and their employee number point to different HR records.",
    text: ({ source, login, id, number, otherLogin = "a record with no login" }) =>
      `By login, ${login} is ${source} id ${id}. Their employee number is ${number}, which is ${otherLogin} there. The login counts. Correct whichever is wrong at its source.`,
    advice: ({ login, source, number }) => [
      ["If both records are theirs", linkCommand(login, source, number)],
    ],
  }),
  "unknown-to-source": kind<Said & { knownTo: string[]; numbers: string[] }>({
    ...UNCERTAIN,
    meaning: "Someone has access, and the source in `expect.everyoneIn` has no record of them.",
    text({ source, login, knownTo, numbers }) {
      const number =
        numbers.length > 0
          ? ` Their employee number ${numbers.join(" or ")} is not in ${source}, or others have it too.`
          : "";
      return `${login} has access through ${knownTo.join(" and ")}, but no record in ${source}, whose leaver may therefore miss them.${number}`;
    },
    advice: ({ login, source }) => [
      [`If ${source} knows them by another address`, linkCommand(login, source, "ID")],
      ["If they have left", revokeCommand(login)],
    ],
  }),
  "silent-source": kind<{ source: string; heardAt?: number; hours: number }>({
    ...UNCERTAIN,
    meaning: "A source has sent nothing for longer than `expect.newsWithinHours` allows.",
    text({ source, heardAt, hours }) {
      const last =
        heardAt === undefined ? "has never sent an event" : `last sent an event at ${timeText(heardAt)}`;
      return `${source} ${last}, and one is expected within ${hours} h. Its leavers may not be arriving. Check the feed.`;
    },
    advice: () => [["If its events may have been refused", ["rejected", "list"]]],
  }),
  "directory-unread": kind<{ source: string; cause: string; completeAt?: number; command: "sync" | "check" }>(
    {
      severity: "warning",
      meaning: "A directory's last sync failed, or is old.",
      runbook: "directory-unread",
      text({ source, cause, completeAt }) {
        const last =
          completeAt === undefined
            ? "It has never been synced in full"
            : `The last complete sync was at ${timeText(completeAt)}`;
        return `${source}: ${cause} ${last}, so a lost leave would go unnoticed.`;
      },
      advice: ({ source, command }) => [
        [command === "sync" ? "To sync now" : "To test each step", ["directory", command, source]],
      ],
    },
  ),
  "group-unbound": kind<{ source: string; text: string; rebind?: boolean }>({
    severity: "warning",
    meaning: "A role's group name may now mean another group in the directory.",
    runbook: "directory-unread",
    text: ({ text }) => text,
    advice: ({ source, rebind }) => [
      rebind && ["If the change was meant", ["directory", "sync", source, "--rebind"]],
    ],
  }),
  "group-not-found": kind<{ group: string; roles: string[]; directories: string[] }>({
    severity: "warning",
    meaning: "A role names a group that no directory shows, and that no roster or event has named.",
    runbook: "directory-unread",
    text: ({ group, roles, directories }) =>
      `The group ${group} of the role ${roles.join(" and ")} is not found in ${directories.join(" or ")}, and no other source has named it, so its members cannot be checked. Its name may be misspelled, or the app's admin role may be too narrow to see it.`,
    advice: ({ directories }) =>
      directories.map((source) => [`To see what ${source} shows`, ["directory", "check", source]]),
    dismissWhen: "If the group is still to come",
  }),
  "member-unusable": kind<{ source: string; id: string; login?: string; reason: string }>({
    severity: "warning",
    meaning:
      "A directory gives a user no usable login or an unknown status, so a sync concludes nothing about them.",
    runbook: "directory-unread",
    text: ({ source, id, reason }) =>
      `${source}: the sync skips the user ${quoted(id)}, and would not notice them leaving. ${reason} Correct the user in ${source}.`,
    advice: ({ source, login }) => [
      ["Once that is done", ["directory", "sync", source]],
      login !== undefined && ["If they have left", revokeCommand(login)],
    ],
    dismissWhen: "If they have no access and need none",
  }),
  "certificate-expiring": kind<{ source: string; expiresAt: number }>({
    severity: "warning",
    meaning: "The certificate with which the sync signs in to a directory has 60 days or fewer left.",
    runbook: "directory-unread",
    text: ({ source, expiresAt }) =>
      `${source}: the certificate that signs in is valid until ${timeText(expiresAt)}. After that every sync fails.`,
    advice: ({ source }) => [["To make a new one, which you then upload", ["directory", "connect", source]]],
  }),
};
