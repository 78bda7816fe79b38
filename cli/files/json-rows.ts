import { listKey, mappedOnly, type RecordSource, recordFields } from "#lib/sources/formats/hr-records";
import { isEvent } from "#lib/sources/read-message";
import type { Payload, Settings } from "#lib/sources/reader";
import { isPayload, quote } from "#lib/sources/values";
import { type Document, elementsOf } from "./json-pieces.ts";
import type { Row, Rows } from "./roster-rows.ts";

/** A report's records, a list's elements, or a lone record. */
function listIn({ value }: Document, source: RecordSource): { list: unknown; key?: string } {
  const key = isPayload(value) ? listKey(value, source) : undefined;
  return { list: isPayload(value) && key !== undefined ? value[key] : value, key };
}

const recordsIn = (documents: Document[], source: RecordSource): Payload[] =>
  documents.flatMap((document) => listIn(document, source).list).filter(isPayload);

/** With a source, JSON may still be events, or records in an envelope. The first entry tells. */
export function holdsRecords(documents: Document[], source: RecordSource, config: Settings): boolean {
  const [first] = recordsIn(documents, source);
  const document = documents.find(({ value }) => value !== undefined);
  if (!first || !document || isEvent(first, config)) return false;
  // An event with one list, such as Okta's targets, is no report.
  const { key } = listIn(document, source);
  return key === undefined || !isEvent({ ...(document.value as Payload), [key]: undefined }, config);
}

export function jsonRows(file: string, documents: Document[], source: RecordSource): Rows {
  const records = recordsIn(documents, source);
  const isUnused = (key: string): boolean =>
    records.length > 0 && records.every((record) => recordFields(record)(key) === undefined);
  // A report may leave empty fields out, so this is no error. But a mistyped key would hide every leaver.
  const warnings = Object.entries(source.fields).flatMap(([field, keys]) =>
    [keys]
      .flat()
      .filter(isUnused)
      .map((key) => `${file}: no record has the key ${quote(key)} (sources.${source.name}.fields.${field}).`),
  );
  return { rows: rowsIn(documents, source), warnings };
}

function* rowsIn(documents: Document[], source: RecordSource): Generator<Row> {
  const row = (line: number, value: unknown): Row => {
    if (isPayload(value)) return { line, record: mappedOnly(value, source) };
    if (value !== undefined) return { line, problem: `A record must be a JSON object, not ${quote(value)}.` };
    return { line, problem: "The JSON that starts here is broken or cut short. Export it again." };
  };
  for (const document of documents) {
    const { list, key } = listIn(document, source);
    if (!Array.isArray(list)) yield row(document.line, list);
    else for (const [index, { line }] of elementsOf(document, key).entries()) yield row(line, list[index]);
  }
}
