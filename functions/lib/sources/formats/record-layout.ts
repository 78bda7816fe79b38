// Where an HR system's records, and their fields, stand in its JSON.
import type { SourceConfig } from "#core/environment/config";
import type { Payload } from "../reader.ts";
import { type Fields, fieldsOf, fold, isPayload, isTypeName, wordOf } from "../values.ts";

/** The keys that lead to a list, from the outside in. */
export type Path = string[];

const LIST_KEYS = ["employees", "Report_Entry", "data", "results", "value", "records", "items"].map(fold);
const DEEPEST_LIST = 4;

/** Looks under BambooHR's `fields` (for a value or a `{ value }`), then in the record, then along a path. */
export function recordFields(record: Payload): Fields {
  const [inner, outer] = [fieldsOf(record.fields), fieldsOf(record)];
  return (key) => {
    const wrapped = inner(key);
    if (wrapped !== undefined) return isPayload(wrapped) && "value" in wrapped ? wrapped.value : wrapped;
    const direct = outer(key);
    if (direct !== undefined || !/[.[]/.test(key)) return direct;
    const steps = key.replace(/\[(\d+)\]/g, ".$1").split(".");
    return steps.reduce(step, record);
  };
}

/** Null is "there is none", which clears a fact. Undefined says nothing. */
function step(parent: unknown, key: string): unknown {
  // A type's name stands for whatever was beneath it, and is refused when it is read.
  if (parent === null || isTypeName(parent)) return parent;
  if (!Array.isArray(parent)) return fieldsOf(parent)(key);
  if (/^\d+$/.test(key)) return parent[Number(key)] ?? null;
  if (parent.length === 0) return null;
  const values = parent.map((entry) => fieldsOf(entry)(key)).filter((value) => value !== undefined);
  return values.length > 1 ? values : values[0];
}

/** BambooHR's webhook says so beside `fields`, and an OData delta (such as Graph's) with an annotation. */
export const isDeleted = (record: Payload): boolean =>
  ("fields" in record && wordOf(record.action) === "deleted") ||
  Boolean(record["@removed"] ?? record["@odata.removed"]);

/** It has the mapped id, and something that access depends on. A report may have an id and a name too. */
export function isRecord(value: unknown, { fields }: SourceConfig): boolean {
  if (!isPayload(value)) return false;
  const field = recordFields(value);
  const has = (key: string | undefined): boolean => key !== undefined && field(key) !== undefined;
  const { id, email, status, startDate, endDate, department, groups } = fields;
  return has(id) && ([email, status, startDate, endDate, department, groups].some(has) || isDeleted(value));
}

/** Where a report lists its records. A lone record has no such list, and more than one is ambiguous. */
export function recordLists(payload: Payload, source: SourceConfig): Path[] {
  if (isRecord(payload, source)) return [];
  const lists = listsIn(payload, []);
  const withRecords = lists.filter(({ list }) => list.some((entry) => isRecord(entry, source)));
  if (withRecords.length > 0) return withRecords.map(({ path }) => path);

  // No entry fits the mapping. Find the list all the same, so that each entry gets its own reason.
  const field = recordFields(payload);
  if (field(source.fields.id) !== undefined || field(source.fields.email) !== undefined) return [];
  const named = lists.filter(({ path }) => LIST_KEYS.includes(fold(path.at(-1) ?? "")));
  const likeliest = named.find(({ list }) => list.length > 0) ?? named[0];
  if (likeliest) return [likeliest.path];
  const [only, ...others] = lists.filter(({ path }) => path.length === 1);
  // An empty list of something else must not make a leaver beside it look like an empty report.
  const isAlone = Object.keys(payload).length === 1;
  return only && others.length === 0 && (only.list.length > 0 || isAlone) ? [only.path] : [];
}

function listsIn(value: unknown, path: Path): { path: Path; list: unknown[] }[] {
  if (Array.isArray(value)) return [{ path, list: value }];
  if (!isPayload(value) || path.length === DEEPEST_LIST) return [];
  return Object.entries(value).flatMap(([key, child]) => listsIn(child, [...path, key]));
}

export const valueAt = (payload: Payload, path: Path): unknown =>
  path.reduce<unknown>((parent, key) => (parent as Payload)[key], payload);
