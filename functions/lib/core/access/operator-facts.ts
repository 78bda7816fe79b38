// What `revoke` and `link` say, as facts.
import type { FactOf } from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { localPart, type People, type Person } from "#core/people/people";

export const holderOf = (people: People, login: string): Person | undefined =>
  people.byName(login).find((one) => one.login === login && one.holdsLogin);

/** Whoever holds a login now, or else held it, or else is the only one with that mailbox or that local part. */
export function findPerson(people: People, who: string): Person | undefined {
  const login = normalLogin(who);
  const named = people.byName(login);
  const withMailbox = people.all.filter(
    ({ addresses, holdsLogin }) =>
      holdsLogin && addresses.some(({ address, until }) => address === login && until === Infinity),
  );
  const exact = holderOf(people, login) ?? named.find((one) => one.logins.includes(login));
  if (exact) return exact;
  const short =
    withMailbox.length > 0
      ? withMailbox
      : named.filter((one) => one.holdsLogin && localPart(one.login ?? "") === login);
  if (short.length > 1)
    throw new Error(`${who} could be ${short.map((one) => one.login).join(" or ")}. Give the whole login.`);
  return short[0];
}

export function revokeFact(people: People, login: string, revoked: boolean, at: number): FactOf<"revoke"> {
  const records = holderOf(people, login)?.records;
  return { kind: "revoke", revoked, ...(records && { records }), at, receivedAt: at };
}

/** Whether a record is part of a person, or bears on them through an address that the two share. */
export function isTiedTo(people: People, person: Person, key: string): boolean {
  const other = people.byRecord(key);
  return other === person || (other !== undefined && people.near(person).includes(other));
}

/**
 * The fact that undoes a link. If no operator made one, or the two would stay one person without it, it splits them.
 * `without` resolves the people as they would be with a fact added to the record.
 */
export async function unlinkFact(
  { key, wasLinked }: { key: string; wasLinked: boolean },
  fact: FactOf<"link">,
  without: (fact: FactOf<"link">) => Promise<People>,
): Promise<FactOf<"link">> {
  const staysOne = !wasLinked || (await without(fact)).byRecord(key)?.records.includes(fact.person);
  return staysOne ? { ...fact, split: true } : fact;
}
