import type { Group, Reading, Status } from "#core/facts/statement";
import { readTime } from "../dates.ts";
import { OptionalFields } from "../optional-fields.ts";
import { type Context, irrelevant, orRejected, type Reader, stated, Unreadable } from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  listOf,
  quote,
  readCaption,
  readEmployeeId,
  readGroup,
  readLogin,
  readLostGroup,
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
const OTHER_OUTCOMES =
  "failure skipped allow deny challenge unknown ratelimit deferred scheduled abandoned unanswered".split(" ");

/** What each status of a user means. Someone who is locked out, or must set a password, still works here. */
export const OKTA_STATUSES: ReadonlyMap<string, "active" | "staged" | "suspended" | "left"> = new Map([
  ["ACTIVE", "active"],
  ["PROVISIONED", "active"],
  ["RECOVERY", "active"],
  ["PASSWORD_EXPIRED", "active"],
  ["LOCKED_OUT", "active"],
  ["STAGED", "staged"],
  ["SUSPENDED", "suspended"],
  ["DEPROVISIONED", "left"],
]);

/** The System Log events that say something about access. */
export const OKTA_EVENT_TYPES: string[] = [...MEANINGS.keys()];

export const readOkta: Reader = (payload, context) => {
  const event = fieldsOf(payload);
  const written = event("eventType");
  if (typeof written !== "string") return undefined;
  const type = written.trim().toLowerCase();
  if (type === "com.okta.event_hook") {
    return { holds: fieldsOf(event("data"))("events"), time: readTime(event("eventTime")) };
  }
  const meaning = MEANINGS.get(type);
  if (meaning) return readEvent(event, type, meaning, context);
  if (!type || !isLogEvent(event, context)) return undefined;
  return [irrelevant(`Okta's ${quote(written)} is not about access.`)];
};

/** Other systems have an `eventType` and a `uuid` too, and their leavers must not pass for Okta's noise. */
function isLogEvent(event: Fields, { source = SOURCE }: Context): boolean {
  const has = (key: string): boolean => event(key) !== undefined;
  const sentAsOkta = wordOf(source) === SOURCE;
  return has("published") && (has("outcome") || (has("uuid") && (has("actor") || sentAsOkta)));
}

function readEvent(
  event: Fields,
  type: string,
  { status, of, member }: Meaning,
  context: Context,
): Reading[] {
  const incomplete = (what: string): Unreadable =>
    new Unreadable(`Okta's ${type} has no ${what}. Send the whole event.`);
  const result = fieldsOf(event("outcome"))("result");
  if (OTHER_OUTCOMES.includes(wordOf(result))) {
    return [irrelevant(`Okta's ${type} has the outcome ${quote(result)}.`)];
  }
  if (wordOf(result) !== "success") throw incomplete("outcome.result such as SUCCESS");

  const targets = (wanted: string): Fields[] => {
    const all = listOf(event("target")).map(fieldsOf);
    const found = all.filter((target) => wordOf(target("type")) === wordOf(wanted));
    if (found.length === 0) throw incomplete(`${wanted} target`);
    return found;
  };
  const said = {
    source: SOURCE,
    time: readTime(event("published")) ?? context.time,
    eventId: readCaption(event("uuid")),
  };

  if (type === GROUP_DELETED) {
    return targets("UserGroup").map((target) => {
      const { id, name } = groupOf(target, false);
      if (!id) throw incomplete("group id");
      return { outcome: "applied", deletion: stated({ ...said, group: stated({ id, name }) }) };
    });
  }

  const [group] = of ? targets(of) : [];
  const membership = group && { ...groupOf(group, Boolean(member)), member: Boolean(member) };
  const readUser = (user: Fields): Reading[] => {
    const optional = new OptionalFields();
    return optional.conclude({
      ...said,
      id: optional.read(() => readText(user("id"), "The user's id")),
      login: optional.read(() => readLogin(known(user("alternateId")), "The user's alternateId")),
      employeeId: readEmployeeId(fieldsOf(user("profile"))("employeeNumber")),
      type,
      status,
      name: readCaption(known(user("displayName"))),
      membership,
    });
  };
  return targets("User").flatMap((user) => orRejected(() => readUser(user)));
}

/** Okta writes "unknown" where it has no value. */
const known = (value: unknown): unknown => (value === "unknown" ? undefined : value);

// An app's alternateId is its label. Its displayName may be only its kind, such as "OpenID Connect Client".
function groupOf(target: Fields, joined: boolean): Group {
  const label = wordOf(target("type")) === "appinstance" ? known(target("alternateId")) : undefined;
  return (joined ? readGroup : readLostGroup)(target("id"), label ?? target("displayName"), "The group");
}
