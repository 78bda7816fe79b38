import type { Fact } from "#core/facts/facts";
import { unique } from "#lib/general/collections";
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

/** People by the keys of their records, while a rule joins some of them. */
export class Joining {
  private readonly people = new Set<Linked>();
  private readonly byKey = new Map<string, Linked>();

  constructor(people: Linked[]) {
    for (const person of people) this.add(person);
  }

  get all(): Linked[] {
    return [...this.people];
  }

  withRecord(key: string): Linked | undefined {
    return this.byKey.get(key);
  }

  /** Makes two people one. Unless `namedBy` says otherwise, the first keeps their login. */
  join(first: Linked, second: Linked, namedBy: IdRecord[] = first.namedBy): void {
    const both = unique([first, second]);
    for (const person of both) this.people.delete(person);
    this.add({
      records: both.flatMap(({ records }) => records),
      byLogin: both.flatMap(({ byLogin }) => byLogin),
      keys: both.flatMap(({ keys }) => keys),
      namedBy,
    });
  }

  private add(person: Linked): void {
    this.people.add(person);
    for (const key of person.keys) this.byKey.set(key, person);
  }
}
