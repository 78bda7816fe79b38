import type { People, Person } from "#core/people/people";
import type { Holding } from "./account.ts";

/** The person whose record a marker or a claim names. If the table has lost that, whoever holds the login. */
export const ownerOf = (people: People, { person, login }: Holding): Person | undefined =>
  people.byRecord(person) ?? people.byName(login).find((one) => one.login === login && one.holdsLogin);

/** The holding names a record that the table lacks, and this person has another id in the same source. */
export function isStranger({ records }: Person, holding: Holding): boolean {
  const [sourcePrefix] = /^[^/]*\/id\//.exec(holding.person) ?? [];
  if (!sourcePrefix || records.includes(holding.person)) return false;
  return records.some((key) => key.startsWith(sourcePrefix));
}
