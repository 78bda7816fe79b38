import { byTime, type Fact, loginsOf, recordKey, type SourceRecord } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { isAbsent } from "#core/facts/standing";
import { compareText, groupBy } from "#lib/general/collections";

/** An id without what spreadsheets and people change: letter case and leading zeros. */
export const plainId = (id: string): string => id.toLowerCase().replace(/(?<![0-9])0+(?=[0-9])/g, "");

/** Rule 1: records of one source that share a login, and an id but for its spelling, are one record. */
export function sameId(records: SourceRecord[]): SourceRecord[][] {
  const sorted = records.toSorted((a, b) => compareText(recordKey(a), recordKey(b)));
  const alike = groupBy(sorted, ({ source, id = "" }) => recordKey({ source, id: plainId(id) }));
  return [...alike.values()].flatMap(bySharedLogin);
}

function bySharedLogin(records: SourceRecord[]): SourceRecord[][] {
  let sets: SourceRecord[][] = [];
  for (const record of records) {
    const sharing = sets.filter((set) => set.flatMap(loginsOf).some((one) => loginsOf(record).includes(one)));
    sets = [...sets.filter((set) => !sharing.includes(set)), [...sharing.flat(), record]];
  }
  return sets;
}

/** The facts of several records as those of one. A roster that lists any of them has not left the person out. */
export function joinFacts(lists: Fact[][], now: number): Fact[] {
  if (lists.length === 1) return lists.flat();
  const facts = lists.flat().sort(byTime);
  const absent = lists.every((list) => isAbsent(timeline(list, now)));
  return absent ? facts : facts.filter((fact) => fact.kind !== "absent");
}
