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
import { idsOf, namesOf, plainName } from "./look-alikes.ts";
import { fileName, type Person } from "./people.ts";
import { plainId } from "./same-id.ts";

/** A file lists the records that have something in common, so that nobody has to read all records. */
export const nameFile = (address: string): string => `name#${fileName(address)}`;

const hintFile = (kind: "number" | "name" | "id", value: string): string =>
  `hint#${kind}/${value.slice(0, 254)}`;

/** The files that lead to every record that the rules may link to this one. `hr` is the source of employee numbers. */
export function filesToFollow(record: SourceRecord, hr: string | undefined): string[] {
  if (hr === undefined) return nameFiles(record);
  const numbers = record.source === hr ? [record.id ?? []].flat() : numbersStated(record);
  return [...nameFiles(record), ...numbers.map((number) => hintFile("number", number))];
}

export const numbersStated = ({ facts }: SourceRecord): string[] =>
  ofKind(facts, "number").map(({ number }) => number);

function nameFiles(record: SourceRecord): string[] {
  const logins = loginsOf(record);
  const addresses = [
    ...logins,
    ...logins.map(normalLogin),
    ...ofKind(record.facts, "address").map(({ address }) => address),
    ...ofKind(record.facts, "link").map(({ login }) => login),
  ];
  return unique(addresses.map(nameFile));
}

const mayEndAccess = (fact: Fact): boolean =>
  takesAccess(fact) || (fact.kind === "status" && Boolean(fact.endAt));

/** `facts` are oldest first. A list ends the groups that it no longer has. */
export function endsSomething(facts: Fact[]): boolean {
  const last = ofKind(facts, "groups").at(-1);
  const listed = new Set(last?.groups.map(groupKey));
  const earlier = facts.filter(({ at }) => last && at <= last.at).flatMap(groupsNamed);
  return facts.some(mayEndAccess) || earlier.some((group) => !listed.has(groupKey(group)));
}

/** The files that must list a record. Only a record that ends something is filed under its person's name. */
export function filesOf(record: SourceRecord): string[] {
  const names = endsSomething(record.facts) ? ofKind(record.facts, "name") : [];
  const idAlone = record.id !== undefined && loginsOf(record).length === 0 ? [record.id] : [];
  return unique([
    ...nameFiles(record),
    ...numbersStated(record).map((number) => hintFile("number", number)),
    ...names.map(({ name }) => hintFile("name", plainName(name))),
    ...idAlone.map((id) => hintFile("id", plainId(id))),
  ]);
}

/** One record may end something while another has the person's name. The first is filed under that name too. */
export function borrowedNames(person: Person): { file: string; key: string }[] {
  return person.sources.flatMap(({ source, facts, pending }) => {
    if (person.records.length < 2 || !endsSomething([...facts, ...pending])) return [];
    const keys = person.records.filter((key) => key.startsWith(keyPrefix(source)));
    const own = keys.length === 1 ? ofKind(facts, "name").map(({ name }) => plainName(name)) : [];
    return namesOf(person)
      .filter((name) => !own.includes(name))
      .flatMap((name) => keys.map((key) => ({ file: hintFile("name", name), key })));
  });
}

/** The files that list a person's possible look-alikes. Those with their local part come with the person. */
export const lookAlikeFiles = (person: Person): { byId: string[]; byName: string[] } => ({
  byId: idsOf(person).map((id) => hintFile("id", id)),
  byName: namesOf(person).map((name) => hintFile("name", name)),
});
