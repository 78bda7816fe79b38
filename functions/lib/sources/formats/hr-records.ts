import type { SourceConfig } from "#core/environment/config";
import type { Group, Reading, Status } from "#core/facts/statement";
import { type Edge, readDay, readTime } from "../dates.ts";
import {
  applied,
  type Context,
  endsAccess,
  irrelevant,
  leniency,
  type Payload,
  type Reader,
  type Settings,
  Unreadable,
} from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  fold,
  isBlank,
  isPayload,
  quote,
  readCaption,
  readDepartment,
  readDn,
  readEmployeeId,
  readGroups,
  readLogin,
  readText,
  withoutPlaceholder,
  wordOf,
} from "../values.ts";

/** A source of the environment file, with its name. */
export type RecordSource = SourceConfig & { name: string };

const LIST_KEYS = ["employees", "Report_Entry"];
// Less access comes first, in case a word is configured twice.
const STATUSES = ["left", "suspended", "active"] as const;
export const STATUS_WORDS = {
  active: ["active", "employed", "current", "true", "yes", "y", "1"],
  left: ["inactive", "terminated", "left", "former", "resigned", "retired", "false", "no", "n", "0"],
  suspended: ["suspended"],
};

export function recordSource(config: Settings, name = ""): RecordSource | undefined {
  const key = name.trim().toLowerCase();
  const source = Object.hasOwn(config.sources, key) ? config.sources[key] : undefined;
  return source && { ...source, name: key };
}

export const mappedKeys = (source: SourceConfig): string[] => Object.values(source.fields).flat();

export const readRecords: Reader = (payload, context) => {
  const source = recordSource(context.config, context.source);
  if (!source) return undefined;
  const key = listKey(payload, source);
  return key === undefined ? [readRecord(payload, source, context)] : { holds: payload[key] };
};

/** The key under which a report lists its records. A lone record has none. */
export function listKey(payload: Payload, source: SourceConfig): string | undefined {
  const lists = Object.keys(payload).filter((key) => Array.isArray(payload[key]));
  const known = lists.find((key) => LIST_KEYS.some((name) => fold(name) === fold(key)));
  if (known !== undefined || lists.length !== 1) return known;
  const field = recordFields(payload);
  return field(source.fields.id) === undefined && field(source.fields.email) === undefined
    ? lists[0]
    : undefined;
}

/** A record that reads the same, and holds nothing that the mapping does not name. */
export function mappedOnly(record: Payload, source: SourceConfig): Payload {
  const field = recordFields(record);
  const fields = Object.fromEntries(mappedKeys(source).map((key) => [key, field(key)]));
  return "fields" in record ? { action: record.action, timestamp: record.timestamp, fields } : fields;
}

export function readRecord(record: Payload, source: RecordSource, context: Context): Reading {
  const { fields, dateOrder, name } = source;
  const field = recordFields(record);
  const value = (key: string | undefined): unknown => (key === undefined ? undefined : field(key));
  const calendar = { timeZone: context.config.timeZone, dateOrder, orderKey: `sources.${name}.dateOrder` };
  const day = (key: string | undefined, edge: Edge): number | null | undefined =>
    value(key) === undefined ? undefined : readDay(value(key), String(key), calendar, edge);

  const id = readId(value(fields.id), source);
  // BambooHR sends these beside `fields`, which is empty when an employee is created or deleted.
  const webhook = "fields" in record ? record : {};
  const deleted = wordOf(webhook.action) === "deleted";
  if (!deleted && mappedKeys(source).every((key) => key === fields.id || field(key) === undefined)) {
    if (wordOf(webhook.action) === "created") return irrelevant("A new BambooHR employee has no fields yet.");
    if (fields.id !== fields.email) {
      throw new Unreadable(`The record has only an id. Check its keys against sources.${name}.fields.`);
    }
  }

  const status = deleted ? "left" : statusOf(value(fields.status), source);
  const optional = leniency(endsAccess(status));
  const login = optional(() => readLogin(value(fields.email), fields.email));
  const time = value(fields.time) ?? webhook.timestamp;
  const endAt = day(fields.endDate, "end");
  // Workday leaves empty fields out. A record that has its start date is a whole one, so it has no end.
  const openEnded = fields.endDate && endAt === undefined && !isBlank(value(fields.startDate));
  return applied({
    source: name,
    id,
    login: withoutPlaceholder(login),
    employeeId: readEmployeeId(value(fields.employeeId)),
    dn: optional(() => readDn(value(fields.dn), String(fields.dn))),
    time:
      readTime(time, calendar, endsAccess(status) ? "end" : "start") ??
      (context.relayed ? undefined : context.time),
    type: "record",
    status,
    name: readCaption(...[fields.name].flat().map(value)),
    department: optional(() => readDepartment(value(fields.department), String(fields.department))),
    groups: optional(() => groupsOf(value(fields.groups), String(fields.groups))),
    startAt: optional(() => day(fields.startDate, "start")),
    endAt: openEnded ? null : endAt,
  });
}

/** Looks under BambooHR's `fields` (for a value or a `{ value }`), then in the record, then along a dotted path. */
export function recordFields(record: Payload): Fields {
  const [inner, outer] = [fieldsOf(record.fields), fieldsOf(record)];
  const along = (path: string): unknown =>
    path
      .split(".")
      .reduce<unknown>((parent, key) => (parent === null ? null : fieldsOf(parent)(key)), record);
  return (key) => {
    let value = inner(key);
    if (isPayload(value) && "value" in value) return value.value;
    if (value === undefined) value = outer(key);
    return value === undefined && key.includes(".") ? along(key) : value;
  };
}

function readId(value: unknown, { fields, name }: RecordSource): string {
  const id = readText(value, fields.id);
  if (!id)
    throw new Unreadable(`The record has no ${fields.id}. Fill it in, or change sources.${name}.fields.id.`);
  if (/^\d[.,]\d+E\+\d+$/i.test(id)) {
    throw new Unreadable(`${fields.id}: a spreadsheet rounded ${quote(id)}. Export the column as text.`);
  }
  return id;
}

function statusOf(value: unknown, { fields, statuses, name }: RecordSource): Status | undefined {
  if (!fields.status) return fields.endDate ? "active" : undefined;
  if (isBlank(value)) return undefined;
  const word = wordOf(value);
  const status =
    STATUSES.find((meaning) => statuses?.[meaning]?.some((other) => fold(other) === word)) ??
    STATUSES.find((meaning) => STATUS_WORDS[meaning].includes(word));
  if (status) return status;
  throw new Unreadable(
    `${fields.status}: ${quote(value)} is no known status. Add it to sources.${name}.statuses.`,
  );
}

function groupsOf(value: unknown, place: string): Group[] | undefined {
  if (value === undefined) return undefined;
  if (typeof value !== "string") return readGroups(Array.isArray(value) ? value : [value], place);
  // A comma separates only when nothing else does, and never within a name such as CN=storage,OU=groups.
  return readGroups(value.split(/[;|\n=]/.test(value) ? /[;|\n]/ : ","), place);
}
