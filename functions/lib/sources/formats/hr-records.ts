import type { SourceConfig } from "#core/environment/config";
import {
  endOfEmployment,
  type Group,
  HR_RECORD,
  normalLogin,
  type Reading,
  type Statement,
  type Status,
} from "#core/facts/statement";
import { parseJson } from "#lib/general/json";
import { type Calendar, readEndDay, readStartDay, readTime } from "../dates.ts";
import { isGarbled, refuseGarbled, refuseGarbledLabels } from "../garbled-text.ts";
import { endsAccess, OptionalFields } from "../optional-fields.ts";
import {
  type Context,
  ifReadable,
  irrelevant,
  type Payload,
  type Reader,
  type Settings,
  Unreadable,
} from "../reader.ts";
import {
  fold,
  isBlank,
  isPayload,
  NOT_CALCULATED,
  notCalculated,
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
import { OKTA_STATUSES } from "./okta.ts";
import { isDeleted, type Path, recordFields, recordLists, valueAt } from "./record-layout.ts";

/** A source of the environment file, with its name. */
export type RecordSource = SourceConfig & { name: string };

/** A record's value under a key of the mapping, which may be unset. */
type Values = (key: string | undefined) => unknown;

// Less access comes first, in case a word is configured twice.
const STATUSES = ["left", "suspended", "active"] as const;
export const STATUS_WORDS = {
  active: ["active", "employed", "current", "enabled", "true", "yes", "y", "1"],
  left: [
    "inactive",
    "terminated",
    "left",
    "former",
    "resigned",
    "retired",
    "deactivated",
    "false",
    "no",
    "n",
    "0",
  ],
  suspended: ["suspended", "disabled"],
};
const OKTA_WORDS = new Map([...OKTA_STATUSES].map(([word, meaning]) => [fold(word), meaning]));

/** A `staged` person has not started yet. */
type Meaning = Status | "staged";

export function recordSource(config: Settings, name = ""): RecordSource | undefined {
  const key = name.trim().toLowerCase();
  const source = Object.hasOwn(config.sources, key) ? config.sources[key] : undefined;
  return source && { name: key, ...source };
}

const mappedKeys = (source: SourceConfig): string[] => Object.values(source.fields).flat();

const calendarOf = ({ name, dateOrder }: RecordSource, { timeZone }: Settings): Calendar => ({
  timeZone,
  dateOrder,
  orderKey: `sources.${name}.dateOrder`,
});

export const readRecords: Reader = (payload, context) => {
  const source = recordSource(context.config, context.source);
  if (!source) return undefined;
  const lists = recordLists(payload, source);
  if (lists.length > 1) throw new Unreadable(severalLists(lists));
  return lists[0] ? { holds: valueAt(payload, lists[0]) } : readRecord(payload, source, context);
};

export function severalLists(lists: Path[]): string {
  const [first, second] = lists.map((path) => quote(path.join(".")));
  return `The report has records under both ${first} and ${second}. Send one list, with a status in each record.`;
}

/** A record that reads the same, and holds nothing that reading does not use. */
export function mappedOnly(record: Payload, source: RecordSource): Payload {
  const field = recordFields(record);
  const keys = [...mappedKeys(source), ...strayStatusKeys(record, source)];
  const fields = Object.fromEntries(keys.map((key) => [key, field(key)]));
  const { action, timestamp } = webhookOf(record);
  if (isDeleted(record)) return { action: "Deleted", timestamp, fields };
  return "fields" in record ? { action, timestamp, fields } : fields;
}

/** The same record with another list of groups. */
export function withGroups(record: Payload, { fields }: RecordSource, groups: Group[]): Payload {
  const list = { [String(fields.groups)]: groups.map((group) => (group.id ? group : group.name)) };
  return isPayload(record.fields)
    ? { ...record, fields: { ...record.fields, ...list } }
    : { ...record, ...list };
}

/** Whom a record is about, as far as that can be read even if the record is rejected. */
export function subjectOf(record: Payload, source: RecordSource): Pick<Statement, "id" | "login"> {
  const field = recordFields(record);
  const login = ifReadable(() => loginOf(field(source.fields.email), source));
  return {
    id: ifReadable(() => readId(field(source.fields.id), source)),
    login: login && normalLogin(login),
  };
}

/** BambooHR sends `action` and `timestamp` beside `fields`. */
const webhookOf = (record: Payload): Payload => ("fields" in record ? record : {});

export function readRecord(record: Payload, source: RecordSource, context: Context): Reading[] {
  const { fields, name } = source;
  const field = recordFields(record);
  const value: Values = (key) => (key === undefined ? undefined : field(key));
  const id = readId(value(fields.id), source);
  const webhook = webhookOf(record);
  if (
    !isDeleted(record) &&
    mappedKeys(source).every((key) => key === fields.id || field(key) === undefined)
  ) {
    if (wordOf(webhook.action) === "created")
      return [irrelevant("A new BambooHR employee has no fields yet.")];
    if (fields.id !== fields.email) {
      throw new Unreadable(`The record has only an id. Check its keys against sources.${name}.fields.`);
    }
  }

  const optional = new OptionalFields();
  optional.read(() => refuseUncalculated(value, source));
  const calendar = calendarOf(source, context.config);
  const meaning = optional.read(() => statusOf(record, value(fields.status), source));
  const status = meaning === "staged" ? undefined : meaning;
  const dates = datesOf(value, source, calendar, optional);
  const time = readTime(
    value(fields.time) ?? webhook.timestamp,
    calendar,
    endsAccess(status) ? "end" : "start",
  );
  const statement: Statement = {
    source: name,
    id,
    login: optional.read(() => loginOf(value(fields.email), source)),
    employeeId: readEmployeeId(value(fields.employeeId)),
    dn: optional.read(() => refuseGarbled(readDn(value(fields.dn), String(fields.dn)), String(fields.dn))),
    time: time ?? (context.relayed ? undefined : context.time),
    type: HR_RECORD,
    bulk: context.bulk || undefined,
    exportedAt: time === undefined || context.relayed ? undefined : context.time,
    status,
    name: nameOf(value, source),
    // As in a read of the directory, someone who is staged gets no role yet.
    ...(meaning !== "staged" && traitsOf(value, source, context.config, optional)),
    ...dates,
  };
  const ends = endOfEmployment(dates) < Infinity;
  if (optional.problem && endsAccess(status))
    context.warn?.(`${optional.problem} The leave applies without it.`);
  if (time === undefined && !isBlank(value(fields.time))) {
    context.warn?.(
      `${fields.time}: ${quote(value(fields.time))} cannot be read as a time, so the row counts as undated.`,
    );
  }
  return optional.conclude(statement, ends ? { endAt: dates.endAt } : undefined);
}

function refuseUncalculated(value: Values, source: RecordSource): void {
  const key = mappedKeys(source).find((one) => value(one) === NOT_CALCULATED);
  if (key !== undefined) throw new Unreadable(notCalculated(key));
}

const loginOf = (value: unknown, { fields }: RecordSource): string | undefined =>
  refuseGarbled(withoutPlaceholder(readLogin(value, fields.email)), fields.email);

/** A damaged name is left out, since it would make the person look like someone else. */
function nameOf(value: Values, { fields }: RecordSource): string | undefined {
  const name = readCaption(...[fields.name].flat().map(value));
  return name && (isGarbled(name) || name.includes(NOT_CALCULATED)) ? undefined : name;
}

function traitsOf(
  value: Values,
  { fields }: RecordSource,
  config: Settings,
  optional: OptionalFields,
): Pick<Statement, "department" | "groups"> {
  return {
    department: optional.read(() => {
      const department = readDepartment(value(fields.department), String(fields.department));
      refuseGarbledLabels([department], String(fields.department), config);
      return department;
    }),
    groups: optional.read(() => {
      const groups = groupsOf(value(fields.groups), String(fields.groups));
      refuseGarbledLabels(groups?.map(({ name }) => name) ?? [], String(fields.groups), config);
      return groups;
    }),
  };
}

function datesOf(
  value: Values,
  { fields, endDateIs }: RecordSource,
  calendar: Calendar,
  optional: OptionalFields,
): Pick<Statement, "startAt" | "endAt"> {
  const [start, end] = [value(fields.startDate), value(fields.endDate)];
  const edge = endDateIs === "expiry" ? "start" : "end";
  const readEnd = (): number | null | undefined => {
    if (end !== undefined) return readEndDay(end, String(fields.endDate), calendar, edge);
    // Workday leaves empty fields out. A record that has its start date is a whole one, so it has no end.
    return fields.endDate && !isBlank(start) ? null : undefined;
  };
  const readStart = (): number | null | undefined =>
    start === undefined ? undefined : readStartDay(start, String(fields.startDate), calendar);
  const endAt = optional.read(readEnd);
  return { startAt: optional.read(readStart), endAt };
}

function readId(value: unknown, { fields, name }: RecordSource): string {
  const id = readText(value, fields.id);
  if (!id || (fields.id === fields.email && !withoutPlaceholder(id)))
    throw new Unreadable(`The record has no ${fields.id}. Fill it in, or change sources.${name}.fields.id.`);
  if (/^\d[.,]\d+E\+\d+$/i.test(id)) {
    throw new Unreadable(`${fields.id}: a spreadsheet rounded ${quote(id)}. Export the column as text.`);
  }
  return id;
}

function statusOf(record: Payload, value: unknown, source: RecordSource): Meaning | undefined {
  const { fields, name } = source;
  if (isDeleted(record)) return "left";
  if (!fields.status) return fields.endDate ? "active" : undefined;
  const [stray] = strayStatusKeys(record, source);
  if (stray !== undefined) {
    throw new Unreadable(
      `The record has no ${fields.status}, but its ${quote(stray)} reads like a leave. Change sources.${name}.fields.status.`,
    );
  }
  if (isBlank(value)) return undefined;
  const status = meaningOf(value, source);
  if (status) return status;
  throw new Unreadable(
    `${fields.status}: ${quote(value)} is no known status. Add it to sources.${name}.statuses.`,
  );
}

function meaningOf(value: unknown, { statuses }: RecordSource): Meaning | undefined {
  const word = wordOf(value);
  return (
    STATUSES.find((meaning) => statuses?.[meaning]?.some((other) => fold(other) === word)) ??
    STATUSES.find((meaning) => STATUS_WORDS[meaning].includes(word)) ??
    OKTA_WORDS.get(word)
  );
}

/** A record may leave its status out. But if another key seems to tell of a leave, the mapping is wrong. */
function strayStatusKeys(record: Payload, source: RecordSource): string[] {
  const field = recordFields(record);
  if (!source.fields.status || field(source.fields.status) !== undefined) return [];
  const keys = Object.keys({ ...record, ...(isPayload(record.fields) ? record.fields : {}) });
  return keys.filter((key) => {
    const meaning = /status/i.test(key) ? meaningOf(field(key), source) : undefined;
    return meaning !== "staged" && endsAccess(meaning);
  });
}

// A backslash keeps a separator within a DN. PowerShell may join DNs with a space or a comma.
const BETWEEN_GROUPS = /(?<!\\)[;|\n]|(?<=,\s?DC=[\w-]{1,63})[,\s]\s?(?=CN=)/i;

function groupsOf(value: unknown, place: string): Group[] | undefined {
  if (value === undefined) return undefined;
  if (typeof value !== "string") return readGroups(Array.isArray(value) ? value : [value], place);
  if (/^\s*\[\s*["\]]/.test(value)) return readGroups(parseJson(value) ?? value, place);
  // A comma separates only when nothing else does, and never within a name such as CN=storage,OU=groups.
  return readGroups(value.split(/[;|\n=]/.test(value) ? BETWEEN_GROUPS : ","), place);
}
