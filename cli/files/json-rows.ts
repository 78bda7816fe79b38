import { mappedOnly, type RecordSource, severalLists } from "#lib/sources/formats/hr-records";
import { isDeleted, type Path, recordFields, recordLists, valueAt } from "#lib/sources/formats/record-layout";
import { isEvent } from "#lib/sources/read-message";
import type { Payload, Settings } from "#lib/sources/reader";
import { isPayload, quote } from "#lib/sources/values";
import { MOST_ROWS, tooManyRows } from "./file-limits.ts";
import { type Document, elementsOf } from "./json-pieces.ts";
import { columnsOf, type Row, type Rows } from "./roster-rows.ts";

const listsIn = ({ value }: Document, source: RecordSource): Path[] =>
  isPayload(value) ? recordLists(value, source) : [];

/** A report's records, a list's elements, or a lone record. */
const contentOf = ({ value }: Document, path: Path = []): unknown =>
  isPayload(value) ? valueAt(value, path) : value;

const recordsIn = (documents: Document[], source: RecordSource): Payload[] =>
  documents.flatMap((document) => contentOf(document, listsIn(document, source)[0])).filter(isPayload);

/** With a source, JSON may still be events, or records in an envelope. The first entry tells. */
export function holdsRecords(documents: Document[], source: RecordSource, config: Settings): boolean {
  const context = { config, source: source.name };
  const document = documents.find(({ value }) => value !== undefined);
  const [first] = recordsIn(documents, source);
  if (!first || !document || isEvent(first, context)) return false;
  // An event with a list, such as Okta's targets, is still an event without it. A report is not.
  const key = listsIn(document, source)[0]?.[0];
  return key === undefined || !isEvent({ ...(document.value as Payload), [key]: undefined }, context);
}

export function jsonRows(file: string, documents: Document[], source: RecordSource): Rows {
  const all = recordsIn(documents, source);
  if (all.length > MOST_ROWS) throw tooManyRows(file);
  // A deleted record has no fields to miss.
  const records = all.filter((record) => !isDeleted(record));
  const unused = columnsOf(source).filter(
    ({ name }) => records.length > 0 && records.every((record) => recordFields(record)(name) === undefined),
  );
  // A report may leave out an empty field, but everyone has a status. Without it every leaver would stay.
  const status = unused.find(({ name }) => name === source.fields.status);
  if (status) {
    const keys = Object.keys({ ...records[0], ...(isPayload(records[0]?.fields) ? records[0].fields : {}) });
    throw new Error(
      `${file}: no record has the key ${quote(status.name)}. Add it, or set ${status.setting} to one of ${keys.map(quote).join(", ")}.`,
    );
  }
  const warnings = unused.map(
    ({ name, setting }) => `${file}: no record has the key ${quote(name)} (${setting}).`,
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
    const lists = listsIn(document, source);
    const content = contentOf(document, lists[0]);
    if (lists.length > 1) {
      yield { line: document.line, problem: severalLists(lists) };
    } else if (Array.isArray(content)) {
      for (const [index, { line }] of elementsOf(document, lists[0]).entries())
        yield row(line, content[index]);
    } else {
      yield row(document.line, content);
    }
  }
}
