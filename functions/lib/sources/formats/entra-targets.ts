import { parseJson } from "#lib/general/json";
import { type Fields, fieldsOf, isBlank, isPayload, listOf, wordOf } from "../values.ts";

/** One of an audit record's `targetResources`. */
export interface Target {
  /** Such as `user` or `group`. Empty if the target does not say, as when it was flattened to text. */
  type: string;
  field: Fields;
  /** Whether all of `modifiedProperties` could be read. */
  changesAreKnown: boolean;
  /** A changed property's value: undefined if it did not change, and null if it is empty. */
  changed(name: string, side?: "oldValue" | "newValue"): unknown;
}

export const targetsOf = (record: Fields): Target[] =>
  [parsedOrPlain(record("targetResources")) ?? []].flat().map(targetOf);

export function targetOf(value: unknown): Target {
  const field = fieldsOf(value);
  const list = parsedOrPlain(field("modifiedProperties"));
  const properties = listOf(list).filter(isPayload).map(fieldsOf);
  const byName = new Map(properties.map((property) => [wordOf(property("displayName")), property]));
  return {
    type: wordOf(field("type")) || (isBlank(field("userPrincipalName")) ? "" : "user"),
    field,
    changesAreKnown: Array.isArray(list) && list.length === properties.length && !byName.has(""),
    changed(name, side = "newValue") {
      const property = byName.get(wordOf(name));
      if (!property) return undefined;
      const value = parsedOrPlain(property(side));
      return (Array.isArray(value) ? value[0] : value) ?? null;
    },
  };
}

// Entra puts JSON inside strings, and Log Analytics exports its lists so too.
function parsedOrPlain(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*["[]/.test(value)) return value;
  return parseJson(value) ?? value;
}
