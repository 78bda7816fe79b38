import type { Reading, Statement, Status } from "#core/facts/statement";
import { type Edge, readInstant, readTime } from "../dates.ts";
import { refuseGarbled } from "../garbled-text.ts";
import { endsAccess, OptionalFields } from "../optional-fields.ts";
import { type Context, type Reader, rejected, Unreadable } from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  isPayload,
  quote,
  readCaption,
  readDepartment,
  readDn,
  readEmployeeId,
  readGroups,
  readLogin,
  readSource,
  readText,
  withoutPlaceholder,
  wordOf,
} from "../values.ts";

const TYPES = new Map<string, Status | undefined>([
  ["joiner", "active"],
  ["mover", undefined],
  ["leaver", "left"],
  ["suspend", "suspended"],
  ["resume", "resumed"],
]);

export const readNative: Reader = (payload, context) => {
  const event = fieldsOf(payload);
  if (!isPayload(event("person")) || event("type") === undefined) return undefined;
  if (!TYPES.has(wordOf(event("type")))) {
    throw new Unreadable(`type is ${quote(event("type"))}. Use one of ${[...TYPES.keys()].join(", ")}.`);
  }
  return readEvent(event, context);
};

function readEvent(event: Fields, context: Context): Reading[] {
  const type = wordOf(event("type"));
  const status = TYPES.get(type);
  const calendar = { timeZone: context.config.timeZone };
  const instant = (key: string, edge: Edge): number | null | undefined => {
    const value = event(key);
    return value === undefined || value === null ? value : readInstant(value, key, calendar, edge);
  };

  // These decide whose event it is, and when. A leave applies without them, but someone should look.
  const terms = new OptionalFields();
  const source = terms.read(() => readSource(event("source")) ?? readSource(context.source)) ?? "native";
  const effectiveAt = terms.read(() => instant("effectiveAt", type === "leaver" ? "end" : "start"));
  if (terms.problem && !endsAccess(status)) return [rejected(terms.problem)];

  const optional = new OptionalFields();
  const expiry = optional.read(() => ({ expiresAt: instant("expiresAt", "end") ?? undefined }));
  const { department, groups, ...identity } = readPerson(fieldsOf(event("person")), optional);
  // Staff who need no account often have a placeholder for an address.
  const needsNone = identity.id && !groups?.length && (fieldsOf(event("person"))("email") ?? "") !== "";
  if (type === "joiner" && !identity.login && (optional.problem || !needsNone)) {
    throw new Unreadable(
      optional.problem ?? "A joiner needs person.email, which names the account. A placeholder will not do.",
    );
  }
  const readings = optional.conclude(
    {
      source,
      ...identity,
      time: readTime(event("time"), calendar, endsAccess(status) ? "end" : "start") ?? context.time,
      eventId: readCaption(event("id")),
      type,
      status,
      // Without their expiry, these would last for ever.
      ...(expiry && { department, groups, ...expiry }),
      effectiveAt,
    },
    type === "mover" && groups?.length === 0 ? { groups, effectiveAt } : undefined,
  );
  if (!terms.problem || readings[0]?.outcome !== "applied") return readings;
  return [...readings, rejected(`${terms.problem} The ${type} event applies without it.`)];
}

function readPerson(person: Fields, optional: OptionalFields): Partial<Statement> {
  const groups = person("groups") ?? undefined;
  return {
    id: optional.read(() => readText(person("id"), "person.id")),
    login: optional.read(() =>
      refuseGarbled(withoutPlaceholder(readLogin(person("email"), "person.email")), "person.email"),
    ),
    employeeId: readEmployeeId(person("employeeId")),
    dn: optional.read(() => refuseGarbled(readDn(person("dn"), "person.dn"), "person.dn")),
    name: readCaption(person("name")),
    department: optional.read(() => readDepartment(person("department"), "person.department")),
    groups: groups === undefined ? undefined : optional.read(() => readGroups(groups, "person.groups")),
  };
}
