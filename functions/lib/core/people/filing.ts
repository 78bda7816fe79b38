import { type Fact, loginsOf, ofKind, type SourceRecord, takesAccess } from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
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

/** The files that must list a record. Only a record that ends something is filed under its person's name. */
export function filesOf(record: SourceRecord): string[] {
  const names = record.facts.some(mayEndAccess) ? ofKind(record.facts, "name") : [];
  const idAlone = record.id !== undefined && loginsOf(record).length === 0 ? [record.id] : [];
  return unique([
    ...nameFiles(record),
    ...numbersStated(record).map((number) => hintFile("number", number)),
    ...names.map(({ name }) => hintFile("name", plainName(name))),
    ...idAlone.map((id) => hintFile("id", plainId(id))),
  ]);
}

/** The files that list a person's possible look-alikes. Those with their local part come with the person. */
export const lookAlikeFiles = (person: Person): { byId: string[]; byName: string[] } => ({
  byId: idsOf(person).map((id) => hintFile("id", id)),
  byName: namesOf(person).map((name) => hintFile("name", name)),
});
