import type { Fact } from "#core/facts/facts";
import type { IdRecord } from "./spans.ts";

/** All that the rules have linked to one person. */
export interface Linked {
  records: IdRecord[];
  /** Facts from events that had a login and no id. */
  byLogin: { source: string; login: string; fact: Fact }[];
  /** The keys of the stored records. */
  keys: string[];
  /** The records whose login names the account. */
  namedBy: IdRecord[];
}

export const linkedOf = (records: IdRecord[]): Linked => ({
  records,
  byLogin: [],
  keys: records.flatMap((record) => record.keys),
  namedBy: records,
});

/** Makes two people one. The first keeps their login. */
export function join(people: Linked[], first: Linked, second: Linked): Linked[] {
  if (first === second) return people;
  const both = {
    records: [...first.records, ...second.records],
    byLogin: [...first.byLogin, ...second.byLogin],
    keys: [...first.keys, ...second.keys],
    namedBy: first.namedBy,
  };
  return [...people.filter((person) => person !== first && person !== second), both];
}
