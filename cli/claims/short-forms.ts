import { localPart } from "#core/people/people";
import { unique } from "#lib/general/collections";

/** How a username fits a person, from the surest to the least sure. */
export const FITS = ["login", "name", "initial", "part"] as const;
export type Fit = (typeof FITS)[number];

/** Letters that Unicode does not take apart, as people type them. */
const TYPED: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  đ: "d",
  ð: "d",
  ł: "l",
  ı: "i",
  þ: "th",
};
const SPELT_OUT: Record<string, string> = { ä: "ae", ö: "oe", ü: "ue", ø: "oe", å: "aa" };
const TITLES = new Set(["dr", "mr", "mrs", "ms", "prof", "jr", "sr", "ii", "iii"]);
/** What teams add to a name to mark its account as an administrator's. */
const ADMIN_MARK = /^(?:admin|adm|sf|ext|a)[._-]|[._-](?:admin|adm|sf|ext|a)$/g;
/** Older systems cut a username here. */
const UNIX_LENGTH = 8;

const replacing = (text: string, letters: Record<string, string>): string =>
  text.replace(/\P{ASCII}/gu, (letter) => letters[letter] ?? letter);

const unaccented = (text: string): string => replacing(text, TYPED).normalize("NFKD").replace(/\p{M}/gu, "");

/** Letters and digits alone, so that `ana.silva`, `Ana_Silva` and `anasilva` are one. */
const squeezed = (text: string): string => unaccented(text.toLowerCase()).replace(/[^\p{L}\p{N}]/gu, "");

/** The words of a name, given name first. Müller is typed both `muller` and `mueller`. */
function spellingsOf(name: string): string[][] {
  const lower = name
    .normalize("NFC")
    .toLowerCase()
    .replace(/\(.*?\)|['’\d]/g, "");
  const inOrder = lower.split(",").reverse().join(" ");
  return unique([inOrder, replacing(inOrder, SPELT_OUT)]).map((spelling) =>
    unaccented(spelling)
      .split(/[^\p{L}]+/u)
      .filter((word) => word && !TITLES.has(word)),
  );
}

function formsOfName([first, ...rest]: string[]): [string, Fit][] {
  if (!first) return [];
  // Any later word may be the surname in use, and so may several: "van der Berg", "García López".
  const surnames = unique(rest.flatMap((word, index) => [word, rest.slice(index).join("")]));
  const initials = [first, ...rest].map((word) => word.charAt(0));
  const short = surnames.flatMap((last) => [initials[0] + last, last + initials[0], first + last.charAt(0)]);
  if (rest.length > 1) short.push(initials.slice(0, -1).join("") + rest.at(-1));
  const as = (fit: Fit, forms: string[]): [string, Fit][] => forms.map((form) => [form, fit]);
  return [
    ...as(
      "name",
      surnames.flatMap((last) => [first + last, last + first]),
    ),
    ...as("initial", short),
    ...as("part", [
      first,
      ...surnames,
      initials.join(""),
      ...short.map((form) => form.slice(0, UNIX_LENGTH)),
    ]),
  ];
}

/** The usernames that someone with these logins and names is usually given. A form may come more than once. */
export function shortForms(logins: string[], names: string[]): [string, Fit][] {
  const locals = logins.map(localPart);
  return [
    ...locals.map((local): [string, Fit] => [squeezed(local), "login"]),
    ...[...names, ...locals].flatMap(spellingsOf).flatMap(formsOfName),
  ];
}

/** What to look for among the short forms: a username as it is, and without `-admin` or a number. */
export function stemsOf(username: string): string[] {
  const whole = localPart(username).toLowerCase();
  const unmarked = whole.replace(ADMIN_MARK, "");
  return unique([whole, unmarked, unmarked.replace(/\d+$/, "")].map(squeezed)).filter(Boolean);
}
