// An index lists the records that have something in common, so that nobody has to read all records.
import { isPlaceholder } from "#core/facts/canonical";
import {
  type Fact,
  groupKey,
  keyPrefix,
  loginsOf,
  ofKind,
  type SourceRecord,
  takesAccess,
} from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { groupsNamed } from "#core/facts/traits";
import { unique } from "#lib/general/collections";
import { plainId } from "./logins.ts";
import { idsOf, namesOf } from "./look-alikes.ts";
import { plainName } from "./names.ts";
import { type Person, shortName } from "./people.ts";

export const addressIndex = (address: string): string => `name#${shortName(address)}`;

const hintIndex = (kind: "number" | "name" | "id", value: string): string =>
  `hint#${kind}/${value.slice(0, 254)}`;

export const numbersStated = ({ facts }: SourceRecord): string[] =>
  ofKind(facts, "number").map(({ number }) => number);

function addressIndexes(record: SourceRecord): string[] {
  const addresses = [
    ...loginsOf(record).flatMap((login) => [login, normalLogin(login)]),
    ...ofKind(record.facts, "address").map(({ address }) => address),
    ...ofKind(record.facts, "link").map(({ login }) => login),
  ];
  return unique(
    unique(addresses)
      .filter((address) => !isPlaceholder(address))
      .map(addressIndex),
  );
}

/** The indexes that lead to every record that the rules may match to this one. `hr` is the source of employee numbers. */
export function indexesToFollow(record: SourceRecord, hr: string | undefined): string[] {
  const numbers = record.source === hr ? [record.id ?? []].flat() : numbersStated(record);
  return [
    ...addressIndexes(record),
    ...(hr === undefined ? [] : numbers.map((number) => hintIndex("number", number))),
  ];
}

/** `facts` are oldest first. A list ends the groups that it no longer has. */
export function endsSomething(facts: Fact[]): boolean {
  const mayEndAccess = (fact: Fact): boolean =>
    takesAccess(fact) || fact.kind === "absent" || (fact.kind === "status" && Boolean(fact.endAt));
  const last = ofKind(facts, "groups").at(-1);
  const listed = new Set(last?.groups.map(groupKey));
  const earlier = facts.filter(({ at }) => last && at <= last.at).flatMap(groupsNamed);
  return facts.some(mayEndAccess) || earlier.some((group) => !listed.has(groupKey(group)));
}

/** The indexes that must list a record. Only a record that ends something is indexed by its person's name. */
export function indexesOf(record: SourceRecord): string[] {
  const names = endsSomething(record.facts) ? ofKind(record.facts, "name") : [];
  const idAlone = record.id !== undefined && loginsOf(record).length === 0 ? [record.id] : [];
  return unique([
    ...addressIndexes(record),
    ...numbersStated(record).map((number) => hintIndex("number", number)),
    ...names.map(({ name }) => hintIndex("name", plainName(name))),
    ...idAlone.map((id) => hintIndex("id", plainId(id))),
  ]);
}

/** One record may end something while another has the person's name. The first is indexed by that name too. */
export function borrowedNames(person: Person): { index: string; key: string }[] {
  return person.sources.flatMap(({ source, facts, pending }) => {
    if (person.records.length < 2 || !endsSomething([...facts, ...pending])) return [];
    const keys = person.records.filter((key) => key.startsWith(keyPrefix(source)));
    const own = keys.length === 1 ? ofKind(facts, "name").map(({ name }) => plainName(name)) : [];
    return namesOf(person)
      .filter((name) => !own.includes(name))
      .flatMap((name) => keys.map((key) => ({ index: hintIndex("name", name), key })));
  });
}

/** The indexes that list a person's possible look-alikes. Those with their local part come with the person. */
export const lookAlikeIndexes = (person: Person): { byId: string[]; byName: string[] } => ({
  byId: idsOf(person).map((id) => hintIndex("id", id)),
  byName: namesOf(person).map((name) => hintIndex("name", name)),
});
