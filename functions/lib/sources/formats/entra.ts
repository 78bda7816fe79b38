import type { Group, Reading, Status } from "#core/facts/statement";
import { parseJson } from "#lib/general/json";
import { readTime } from "../dates.ts";
import {
  applied,
  type Context,
  endsAccess,
  irrelevant,
  leniency,
  type Reader,
  stated,
  Unreadable,
} from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  isBlank,
  listOf,
  quote,
  readCaption,
  readDepartment,
  readEmployeeId,
  readGroup,
  readLogin,
  readOtherAddress,
  readText,
  wordOf,
} from "../values.ts";

interface Meaning {
  type: string;
  status?: Status;
  member?: boolean;
  deletesGroup?: true;
}

const SOURCE = "entra";
const MEANINGS: Meaning[] = [
  { type: "Add user", status: "active" },
  { type: "Update user" },
  { type: "Disable account", status: "suspended" },
  { type: "Enable account", status: "resumed" },
  { type: "Delete user", status: "left" },
  { type: "Hard Delete user", status: "left" },
  { type: "Restore user", status: "restored" },
  { type: "Add member to group", member: true },
  { type: "Remove member from group", member: false },
  { type: "Delete group", deletesGroup: true },
  { type: "Hard Delete group", deletesGroup: true },
];
const BY_ACTIVITY = new Map(MEANINGS.map((meaning) => [wordOf(meaning.type), meaning]));
const PROFILE = ["AccountEnabled", "Department", "DisplayName", "EmployeeId", "Mail", "UserPrincipalName"];

export const readEntra: Reader = (payload, context) => {
  // A Graph page, or a batch from Azure Monitor.
  const batch = payload.value ?? payload.records;
  if (Array.isArray(batch)) return { holds: batch };
  if (typeof payload.category === "string" && "properties" in payload) {
    return ["auditlogs", "audit"].includes(wordOf(payload.category))
      ? { holds: payload.properties, time: readTime(payload.time) }
      : [irrelevant(`Azure Monitor's ${quote(payload.category)} is not the audit log.`)];
  }
  const record = fieldsOf(payload);
  return typeof record("activityDisplayName") === "string" ? readAudit(record, context) : undefined;
};

function readAudit(record: Fields, context: Context): Reading[] {
  const activity = record("activityDisplayName");
  const meaning = BY_ACTIVITY.get(wordOf(activity).replace(/\.$/, ""));
  if (!meaning) return [irrelevant(`Entra's ${quote(activity)} is not about access.`)];
  const { type, member } = meaning;
  const incomplete = (what: string): Unreadable =>
    new Unreadable(`Entra's "${type}" has no ${what}. Send the whole audit record.`);
  const result = wordOf(record("result"));
  if (!result) throw incomplete("result");
  if (result !== "success" && result !== "0") {
    return [irrelevant(`Entra's "${type}" has the result ${quote(record("result"))}.`)];
  }

  const targets = listOf(record("targetResources")).map(fieldsOf);
  const users = targets.filter((target) => wordOf(target("type")) === "user");
  const group = targets.find((target) => wordOf(target("type")) === "group") ?? fieldsOf(undefined);
  const event = {
    source: SOURCE,
    time: readTime(record("activityDateTime")) ?? context.time,
    eventId: readCaption(record("id")),
  };

  if (meaning.deletesGroup) {
    const id = readText(group("id"), "The group's id");
    if (!id) throw incomplete("Group target");
    const name = readCaption(group("displayName"));
    return [{ outcome: "applied", deletion: stated({ ...event, group: stated({ id, name }) }) }];
  }
  if (users.length === 0) {
    if (member === undefined || targets.length === 0) throw incomplete("User target");
    return [irrelevant(`The member in Entra's "${type}" is not a person.`)];
  }

  const ofGroup = { id: group("id"), name: group("displayName"), ...groupIn(changesOf(group), member) };
  return users.map((user) => {
    const changes = changesOf(user);
    if (type === "Update user" && PROFILE.every((name) => changes(name) === undefined)) {
      return irrelevant(`Entra's "${type}" changes nothing that access depends on.`);
    }
    const status = statusOf(meaning, changes("AccountEnabled"));
    const optional = leniency(endsAccess(status) || member === false);
    const id = optional(() => readText(user("id"), "The user's id"));
    const upn = changes("UserPrincipalName") ?? user("userPrincipalName");
    return applied({
      ...event,
      id,
      login: optional(() => readLogin(withoutDeletionPrefix(upn, id), "userPrincipalName")),
      formerLogin: readOtherAddress(withoutDeletionPrefix(changes("UserPrincipalName", "oldValue"), id)),
      mail: readOtherAddress(changes("Mail") ?? user("mail")),
      employeeId: readEmployeeId(changes("EmployeeId") ?? user("employeeId")),
      type,
      status,
      name: readCaption(changes("DisplayName") ?? user("displayName")),
      department: optional(() => readDepartment(changes("Department"), "Department")),
      membership: member === undefined ? undefined : { ...membershipOf(changes, ofGroup, member), member },
    });
  });
}

function statusOf({ type, status }: Meaning, enabled: unknown): Status | undefined {
  if (isBlank(enabled) || (type !== "Add user" && type !== "Update user")) return status;
  if (wordOf(enabled) === "false") return "suspended";
  if (wordOf(enabled) === "true") return status ?? "resumed";
  throw new Unreadable(`AccountEnabled must be true or false, not ${quote(enabled)}.`);
}

/** A property's value: undefined if it did not change, and null if it is empty. */
type Changes = (name: string, side?: "oldValue" | "newValue") => unknown;
type RawGroup = { id?: unknown; name?: unknown };

function changesOf(target: Fields): Changes {
  const properties = listOf(target("modifiedProperties")).map(fieldsOf);
  const byName = new Map(properties.map((property) => [wordOf(property("displayName")), property]));
  return (name, side = "newValue") => {
    const property = byName.get(wordOf(name));
    if (!property) return undefined;
    const value = parsedOrPlain(property(side));
    return (Array.isArray(value) ? value[0] : value) ?? null;
  };
}

function parsedOrPlain(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*["[]/.test(value)) return value;
  return parseJson(value) ?? value;
}

function groupIn(changes: Changes, member: boolean | undefined): RawGroup {
  const side = member ? "newValue" : "oldValue";
  return stated({
    id: changes("Group.ObjectID", side) || undefined,
    name: changes("Group.DisplayName", side) || undefined,
  });
}

// The group is normally among the user's changes, but Graph's own example has it only as a target.
function membershipOf(changes: Changes, target: RawGroup, member: boolean): Group {
  const { id, name } = { ...target, ...groupIn(changes, member) };
  return readGroup(id, name, "The group");
}

// Deleting a user puts their id, without dashes, before their UPN. That is not a rename.
function withoutDeletionPrefix(upn: unknown, id = ""): unknown {
  const prefix = id.replaceAll("-", "").toLowerCase();
  const prefixed = typeof upn === "string" && prefix.length === 32 && upn.toLowerCase().startsWith(prefix);
  return prefixed && upn[32] !== "@" ? upn.slice(32) : upn;
}
