import type { Reading, Statement, Status } from "#core/facts/statement";
import { readTime } from "../dates.ts";
import { OptionalFields } from "../optional-fields.ts";
import {
  type Context,
  irrelevant,
  orRejected,
  type Payload,
  type Reader,
  stated,
  Unreadable,
} from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  isBlank,
  quote,
  readCaption,
  readDepartment,
  readEmployeeId,
  readGroup,
  readLogin,
  readLostGroup,
  readOtherAddress,
  readText,
  wordOf,
} from "../values.ts";
import { type Target, targetOf, targetsOf } from "./entra-targets.ts";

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
// PowerShell and older Azure Monitor records write a result as its number.
const SUCCEEDED = ["success", "0"];
const FAILED = ["failure", "timeout", "1", "2"];

type Said = Pick<Statement, "source" | "time" | "eventId">;

export const readEntra: Reader = (payload, context) => {
  const record = fieldsOf(payload);
  if (isAudit(record)) return readAudit(record, context);
  if (isBatch(payload)) return { holds: payload.value ?? payload.records };
  if (typeof payload.category !== "string" || !("properties" in payload)) return undefined;
  const category = wordOf(payload.category);
  if (["auditlogs", "audit"].includes(category) || isAudit(fieldsOf(payload.properties))) {
    return { holds: payload.properties, time: readTime(payload.time) };
  }
  const isOtherLog = category.endsWith("logs") || "operationName" in payload;
  return isOtherLog
    ? [irrelevant(`Azure Monitor's ${quote(payload.category)} is not the audit log.`)]
    : undefined;
};

const isAudit = (record: Fields): boolean => wordOf(record("activityDisplayName")) !== "";

/** A Graph page, or a batch from Azure Monitor. An empty list beside other things may be anybody's. */
function isBatch(payload: Payload): boolean {
  const list = payload.value ?? payload.records;
  if (!Array.isArray(list)) return false;
  return list.length > 0 || Object.keys(payload).filter((key) => !key.startsWith("@")).length === 1;
}

function readAudit(record: Fields, context: Context): Reading[] {
  const activity = record("activityDisplayName");
  const meaning = BY_ACTIVITY.get(wordOf(activity).replace(/\.$/, ""));
  if (!meaning) return [irrelevant(`Entra's ${quote(activity)} is not about access.`)];
  const { type, member } = meaning;
  const result = record("result");
  if (FAILED.includes(wordOf(result)))
    return [irrelevant(`Entra's "${type}" has the result ${quote(result)}.`)];
  if (!SUCCEEDED.includes(wordOf(result))) throw incomplete(type, "result such as success");

  const targets = targetsOf(record);
  const users = targets.filter((target) => target.type === "user");
  const groups = targets.filter((target) => target.type === "group");
  const [group = targetOf(undefined)] = groups;
  const said = {
    source: SOURCE,
    time: readTime(record("activityDateTime")) ?? context.time,
    eventId: readCaption(record("id")),
  };

  if (users.length > 0 && !meaning.deletesGroup) {
    return users.flatMap((user) => orRejected(() => readUser(user, group, meaning, said)));
  }
  const groupId = meaning.deletesGroup && readText(group.field("id"), "The group's id");
  if (groupId) {
    const deleted = stated({ id: groupId, name: readCaption(group.field("displayName")) });
    return [{ outcome: "applied", deletion: stated({ ...said, group: deleted }) }];
  }
  if (targets.some((target) => !target.type)) throw flattened(type, "targetResources");
  // One group is the one that was joined or left. Any other target is its member.
  const hasOtherMember = targets.length > Math.min(groups.length, 1);
  if (member === undefined || !hasOtherMember) {
    throw incomplete(type, meaning.deletesGroup ? "Group target" : "User target");
  }
  return [irrelevant(`The member in Entra's "${type}" is not a person.`)];
}

const incomplete = (type: string, what: string): Unreadable =>
  new Unreadable(`Entra's "${type}" has no ${what}. Send the whole audit record.`);

const flattened = (type: string, key: string): Unreadable =>
  new Unreadable(
    `The ${key} of Entra's "${type}" are missing or flattened to text. Send the whole audit record (in PowerShell, ConvertTo-Json -Depth 10).`,
  );

function readUser(user: Target, group: Target, meaning: Meaning, said: Said): Reading[] {
  const { type, member } = meaning;
  const { field, changed } = user;
  const status = statusOf(meaning, user);
  if (type === "Update user" && PROFILE.every((name) => changed(name) === undefined)) {
    return [irrelevant(`Entra's "${type}" changes nothing that access depends on.`)];
  }
  const optional = new OptionalFields();
  const id = optional.read(() => readText(field("id"), "The user's id"));
  const upn = changed("UserPrincipalName") ?? field("userPrincipalName");
  return optional.conclude({
    ...said,
    id,
    login: optional.read(() => readLogin(upn, "userPrincipalName")),
    formerLogin: readOtherAddress(changed("UserPrincipalName", "oldValue")),
    mail: readOtherAddress(changed("Mail") ?? field("mail")),
    employeeId: readEmployeeId(changed("EmployeeId") ?? field("employeeId")),
    type,
    status,
    name: readCaption(changed("DisplayName") ?? field("displayName")),
    department: optional.read(() => readDepartment(changed("Department"), "Department")),
    membership: member === undefined ? undefined : membershipOf(user, group, member),
  });
}

/** Adding or updating a user may disable them, which only `modifiedProperties` tells. */
function statusOf({ type, status }: Meaning, user: Target): Status | undefined {
  if (type !== "Add user" && type !== "Update user") return status;
  const enabled = user.changed("AccountEnabled");
  if (wordOf(enabled) === "false") return "suspended";
  const addedBare = type === "Add user" && isBlank(user.field("modifiedProperties"));
  if (!user.changesAreKnown && !addedBare) throw flattened(type, "modifiedProperties");
  if (wordOf(enabled) === "true") return status ?? "resumed";
  if (enabled === undefined || (type === "Add user" && isBlank(enabled))) return status;
  throw new Unreadable(`AccountEnabled must be true or false, not ${quote(enabled)}.`);
}

// The group is normally among the user's changes, but Graph's own example has it only as a target.
function membershipOf(user: Target, group: Target, member: boolean): Statement["membership"] {
  const side = member ? "newValue" : "oldValue";
  const changed = (name: string): unknown => user.changed(name, side) || group.changed(name, side);
  const id = changed("Group.ObjectID") || group.field("id");
  const name = changed("Group.DisplayName") || group.field("displayName");
  return { ...(member ? readGroup : readLostGroup)(id, name, "The group"), member };
}
