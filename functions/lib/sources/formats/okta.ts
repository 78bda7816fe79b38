import type { Group, Status } from "#core/facts/statement";
import { readTime } from "../dates.ts";
import { applied, endsAccess, irrelevant, leniency, type Reader, stated, Unreadable } from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  listOf,
  quote,
  readCaption,
  readEmployeeId,
  readGroup,
  readLogin,
  readText,
  wordOf,
} from "../values.ts";

interface Meaning {
  status?: Status;
  /** The type of the target that the person joins or leaves. */
  of?: "UserGroup" | "AppInstance";
  member?: boolean;
}

const SOURCE = "okta";
const GROUP_DELETED = "group.lifecycle.delete";
const MEANINGS = new Map<string, Meaning>([
  ["user.lifecycle.create", { status: "active" }],
  ["user.lifecycle.activate", { status: "active" }],
  ["user.lifecycle.reactivate", { status: "active" }],
  ["user.lifecycle.suspend", { status: "suspended" }],
  ["user.lifecycle.unsuspend", { status: "resumed" }],
  ["user.lifecycle.deactivate", { status: "left" }],
  ["user.lifecycle.delete.initiated", { status: "left" }],
  ["user.lifecycle.delete.completed", { status: "left" }],
  ["user.account.update_profile", {}],
  ["group.user_membership.add", { of: "UserGroup", member: true }],
  ["group.user_membership.remove", { of: "UserGroup", member: false }],
  ["application.user_membership.add", { of: "AppInstance", member: true }],
  ["application.user_membership.remove", { of: "AppInstance", member: false }],
  [GROUP_DELETED, {}],
]);

/** The System Log events that say something about access. */
export const OKTA_EVENT_TYPES: string[] = [...MEANINGS.keys()];

export const readOkta: Reader = (payload, context) => {
  const type = payload.eventType;
  if (type === "com.okta.event_hook") {
    return { holds: fieldsOf(payload.data)("events"), time: readTime(payload.eventTime) };
  }
  if (typeof type !== "string") return undefined;
  const meaning = MEANINGS.get(type);
  if (!meaning) {
    return "uuid" in payload || "published" in payload
      ? [irrelevant(`Okta's ${quote(type)} is not about access.`)]
      : undefined;
  }
  const result = fieldsOf(payload.outcome)("result");
  if (!wordOf(result)) throw new Unreadable(`Okta's ${type} has no outcome.result. Send the whole event.`);
  if (wordOf(result) !== "success") return [irrelevant(`Okta's ${type} has the outcome ${quote(result)}.`)];

  const targets = (wanted: string): [Fields, ...Fields[]] => {
    const [first, ...rest] = listOf(payload.target)
      .map(fieldsOf)
      .filter((target) => wordOf(target("type")) === wordOf(wanted));
    if (!first) throw new Unreadable(`Okta's ${type} has no ${wanted} target. Send the whole event.`);
    return [first, ...rest];
  };
  const event = {
    source: SOURCE,
    time: readTime(payload.published) ?? context.time,
    eventId: readCaption(payload.uuid),
  };

  if (type === GROUP_DELETED) {
    const { id, name } = groupOf(targets("UserGroup")[0]);
    if (!id) throw new Unreadable(`Okta's ${type} has no group id. Send the whole event.`);
    return [{ outcome: "applied", deletion: stated({ ...event, group: stated({ id, name }) }) }];
  }

  const { status, of, member = false } = meaning;
  const membership = of && { ...groupOf(targets(of)[0]), member };
  const optional = leniency(endsAccess(status) || membership?.member === false);
  return targets("User").map((user) =>
    applied({
      ...event,
      id: optional(() => readText(user("id"), "The user's id")),
      login: optional(() => readLogin(known(user("alternateId")), "The user's alternateId")),
      employeeId: readEmployeeId(fieldsOf(user("profile"))("employeeNumber")),
      type,
      status,
      name: readCaption(known(user("displayName"))),
      membership,
    }),
  );
};

/** Okta writes "unknown" where it has no value. */
const known = (value: unknown): unknown => (value === "unknown" ? undefined : value);

// An app's alternateId is its label. Its displayName may be only its kind, such as "OpenID Connect Client".
function groupOf(target: Fields): Group {
  const label = wordOf(target("type")) === "appinstance" ? known(target("alternateId")) : undefined;
  return readGroup(target("id"), label ?? target("displayName"), "The group");
}
