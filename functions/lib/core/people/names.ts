import { type Fact, ofKind } from "#core/facts/facts";

const TITLES = /\(.*?\)|\[.*?\]|\b(dr|mr|mrs|ms|mx|prof|jr|sr|ii|iii|phd)\b\.?/giu;
const ignoringAccents = new Intl.Collator("en", { sensitivity: "base" });

const wordsOf = (name: string): string[] =>
  name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .match(/[\p{L}\p{N}]+/gu) ?? [];

/** `Silva, Aná` and `ana silva` are one name. */
export const plainName = (name: string): string => wordsOf(name.toLowerCase()).sort().join(" ");

/** The given name comes first, also from `Silva, Ana` and `SILVA Ana`. An address or another script gives no words. */
function givenNameFirst(name: string): string[] {
  if (/@|(?!\p{Script=Latin})\p{L}/u.test(name)) return [];
  const words = name.replace(TITLES, "").split(",").reverse().flatMap(wordsOf);
  const isCapitals = (word: string): boolean => word.length > 2 && word === word.toUpperCase();
  const ordered = [...words.filter((word) => !isCapitals(word)), ...words.filter(isCapitals)];
  // Jürgen may be written Juergen.
  return ordered.map((word) => word.toLowerCase().replace(/([aou])e/g, "$1"));
}

function isSameWord(a = "", b = ""): boolean {
  const length = a.length === 1 || b.length === 1 ? 1 : undefined;
  return ignoringAccents.compare(a.slice(0, length), b.slice(0, length)) === 0;
}

/** A missing name, an initial, an accent, the order of the words or another surname is no difference. */
export function givenNamesDiffer(first = "", second = ""): boolean {
  if (first === second) return false;
  const [a, b] = [givenNameFirst(first), givenNameFirst(second)];
  const isWithin = (some: string[], all: string[]): boolean =>
    some.every((word) => all.some((other) => isSameWord(word, other)));
  return !isSameWord(a[0], b[0]) && !isWithin(a, b) && !isWithin(b, a);
}

/** The name that these facts gave at a time. */
export const nameAt = (facts: Fact[], at: number): string | undefined =>
  ofKind(facts, "name").findLast((fact) => fact.at <= at)?.name;
