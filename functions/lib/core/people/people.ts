import { ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { OPERATOR } from "#core/facts/statement";
import { groupBy, unique } from "#lib/general/collections";
import { addUp, type Context, type DeletedGroups } from "./add-up.ts";
import { directoryRemoval } from "./directory-removal.ts";
import { employeeNumber } from "./employee-number.ts";
import type { Linked } from "./linked.ts";
import { oneHolderForEachLogin } from "./login-holder.ts";
import { loginOnly } from "./login-only.ts";
import { operatorLink } from "./operator-link.ts";
import { numbersOf, otherAddress } from "./other-address.ts";
import { type Leave, type Person, type SourceView, viewIn } from "./person.ts";
import { recreatedUser } from "./recreated-user.ts";
import { sameId } from "./same-id.ts";
import { sameLogin } from "./same-login.ts";
import { idRecordOf, takeTurns } from "./spans.ts";

export type { Leave, Person, SourceView };

export interface People {
  all: Person[];
  byRecord(key: string): Person | undefined;
  /** Everyone who has had a login with the same local part. */
  byName(login: string): Person[];
  /** The others whom a fact about this person may concern: they share an address or an employee number. */
  near(person: Person): Person[];
}

/** The leave, suspension or revoke that holds for a person. Not having started is none of these. */
export const leaveOf = (person: Person | undefined): Leave | undefined =>
  person?.block?.reason === "not-started" ? undefined : person?.block;

export const blockText = ({ reason, source, via }: Leave): string =>
  `${reason.replace("-", " ")}, says ${source}${via ? ` of ${via}` : ""}`;

export const localPart = (login: string): string => login.replace(/(?<=.)@[^@]*$/, "");

/** What people are filed under, so that both kinds of username, and LDAP short names, find them. */
export const fileName = (login: string): string => localPart(login.toLowerCase()).slice(0, 254);

/**
 * Applies the rules of docs/people.md. `records` must include every record that shares an address, an
 * employee number or a link with one of them. `hr` is the source whose ids are the employee numbers.
 */
export function resolvePeople(
  records: SourceRecord[],
  now: number,
  deleted: DeletedGroups = new Map(),
  hr?: string,
): People {
  const orders = new Map(records.map((record) => [recordKey(record), record.facts]));
  const context: Context = {
    now,
    deleted,
    revokesOf: (login) => ofKind(orders.get(recordKey({ source: OPERATOR, login })) ?? [], "revoke"),
  };
  const people = oneHolderForEachLogin(link(records, now, hr).map((linked) => addUp(linked, context)));
  return indexed(directoryRemoval(otherAddress(people, hr)), hr);
}

/** Rules 1 to 8: which records are one person. */
function link(records: SourceRecord[], now: number, hr: string | undefined): Linked[] {
  const withoutId = records.filter((record) => record.id === undefined);
  const withId = sameId(records.filter((record) => record.id !== undefined)).map((one) =>
    idRecordOf(one, now),
  );
  const turns = takeTurns(withId, withoutId, now);
  const byLogin = loginOnly(recreatedUser(sameLogin(withId, turns), turns), withoutId);
  return operatorLink(employeeNumber(byLogin, hr), records);
}

function indexed(all: Person[], hr: string | undefined): People {
  const lookup = (keysOf: (person: Person) => string[]): ((key: string) => Person[]) => {
    const filed = all.flatMap((person) => unique(keysOf(person)).map((key) => ({ key, person })));
    const index = groupBy(filed, ({ key }) => key);
    return (key) => (index.get(key) ?? []).map(({ person }) => person);
  };
  const tiesOf = (person: Person): string[] => [
    ...person.addresses.map(({ address }) => address),
    ...(hr === undefined ? [] : [...numbersOf(person), viewIn(person, hr)?.id ?? []].flat()),
  ];
  const byRecord = lookup((person) => person.records);
  const byName = lookup((person) => person.logins.map(fileName));
  const byTie = lookup(tiesOf);
  return {
    all,
    byRecord: (key) => byRecord(key)[0],
    byName: (login) => byName(fileName(login)),
    near: (person) => unique(tiesOf(person).flatMap(byTie)).filter((other) => other !== person),
  };
}
