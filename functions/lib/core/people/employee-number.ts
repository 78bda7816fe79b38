import { type Fact, ofKind, recordKey } from "#core/facts/facts";
import { groupBy, preferring, unique } from "#lib/general/collections";
import { isDirectory } from "./directories.ts";
import { Joining, type Linked } from "./linked.ts";
import { shareSource } from "./same-login.ts";

export const numberIn = (facts: Fact[]): string | undefined => ofKind(facts, "number").at(-1)?.number;

/** What one source says that a person's employee number is. */
interface Numbered {
  source: string;
  number: string;
  /** One of the person's records. */
  key: string;
}

/**
 * Rule 7: a record with an employee number is the person who has that id in `hr`. The login's link
 * comes first, and a number that several records of one source share links none of them.
 */
export function employeeNumber(linked: Linked[], hr: string | undefined): Linked[] {
  if (hr === undefined) return linked;
  const numbers = linked.flatMap(numbersOf).filter(({ source }) => source !== hr);
  const unshared = [...groupBy(numbers, ({ source, number }) => recordKey({ source, id: number })).values()]
    .filter((same) => same.length === 1)
    .flat();

  const people = new Joining(linked);
  for (const { key, number } of preferring(unshared, [isDirectory])) {
    const person = people.withRecord(key);
    const employee = people.withRecord(recordKey({ source: hr, id: number }));
    if (!person || !employee) continue;
    if (person !== employee && shareSource(person.records, employee.records)) continue;
    people.join(person, employee, namedByDirectory(person, employee));
  }
  return people.all;
}

function namedByDirectory(person: Linked, employee: Linked): Linked["namedBy"] {
  const users = unique([...person.records, ...employee.records]).filter(
    (record) => isDirectory(record) && record.spans.length > 0,
  );
  return users.length > 0 ? users : person.namedBy;
}

function numbersOf({ records, byLogin, keys: [key = ""] }: Linked): Numbered[] {
  const facts = [
    ...records.flatMap(({ source, facts }) => facts.map((fact) => ({ source, fact }))),
    ...byLogin,
  ];
  return [...groupBy(facts, ({ source }) => source)].flatMap(([source, stated]) => {
    const number = numberIn(stated.map(({ fact }) => fact).sort((a, b) => a.at - b.at));
    return number === undefined ? [] : [{ source, number, key }];
  });
}
