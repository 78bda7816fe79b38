import type { Status } from "#core/facts/statement";
import { type Edge, readInstant, readTime } from "../dates.ts";
import { applied, endsAccess, leniency, type Reader, Unreadable } from "../reader.ts";
import {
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
  const type = wordOf(event("type"));
  if (!TYPES.has(type)) {
    throw new Unreadable(`type is ${quote(event("type"))}. Use one of ${[...TYPES.keys()].join(", ")}.`);
  }
  const status = TYPES.get(type);
  const optional = leniency(endsAccess(status));
  const person = fieldsOf(event("person"));

  const readId = (): string | undefined => readText(person("id"), "person.id");
  const login = optional(() => readLogin(person("email"), "person.email"));
  const id = login ? optional(readId) : readId();
  // With no id, a bad email is the reason to give.
  if (!id && !login) readLogin(person("email"), "person.email");
  if (type === "joiner" && !login)
    throw new Unreadable("A joiner needs person.email, which names the account.");

  const calendar = { timeZone: context.config.timeZone };
  const instant = (key: string, edge: Edge): number | null | undefined => {
    const value = event(key);
    return value === undefined || value === null ? value : readInstant(value, key, calendar, edge);
  };
  const groups = person("groups") ?? undefined;
  return [
    applied({
      source: readSource(event("source")) ?? readSource(context.source) ?? "native",
      id,
      login,
      employeeId: readEmployeeId(person("employeeId")),
      dn: optional(() => readDn(person("dn"), "person.dn")),
      time: readTime(event("time"), calendar, endsAccess(status) ? "end" : "start") ?? context.time,
      eventId: readCaption(event("id")),
      type,
      status,
      name: readCaption(person("name")),
      department: optional(() => readDepartment(person("department"), "person.department")),
      groups: groups === undefined ? undefined : optional(() => readGroups(groups, "person.groups")),
      effectiveAt: instant("effectiveAt", type === "leaver" ? "end" : "start"),
      expiresAt: instant("expiresAt", "end") ?? undefined,
    }),
  ];
};
