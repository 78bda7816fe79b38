// An export in ASCII or in an OEM code page loses its accented letters, and nothing in the file says so.
import { fold, groupName } from "#core/facts/canonical";
import { type Settings, Unreadable } from "./reader.ts";
import { quote } from "./values.ts";

const SIGNS_OF_GARBLING = [
  // What an encoder writes for a letter that it lacks.
  /[?\uFFFD]/,
  // An OEM code page read as Windows-1252: é is ‚ and ç is ‡, á is a no-break space, and è is Š.
  /[‚ƒ†‡ˆ‰˜¢¤¥¦¨¬¯¸]/,
  /\p{L}[„…‹›“”•™\u00A0¡£§©«\u00AD®°±µ¶»¿]\p{L}/u,
  /(^|[\s=])[„…”™]\p{Ll}+(?=$|[\s,])/u,
  /\p{Ll}[ŠŒŽŸØ]/u,
  // UTF-8 read as Windows-1252, and saved again: é is Ã©.
  /[Â-Å][\u00A0-\u00BF€‚„…‹›‘’“”•–—™šœžŸ]/,
];

export const isGarbled = (text: string): boolean => SIGNS_OF_GARBLING.some((sign) => sign.test(text));

const garbled = (text: string, place: string): Unreadable =>
  new Unreadable(
    `${place}: ${quote(text)} has lost letters to a wrong encoding, such as ASCII or an OEM code page. Export it as UTF-8 (Export-Csv -Encoding UTF8).`,
  );

/** A garbled login or DN would name an account that nobody can use, in place of the person's own. */
export function refuseGarbled(text: string | undefined, place: string): string | undefined {
  if (text !== undefined && isGarbled(text)) throw garbled(text, place);
  return text;
}

const asciiPart = (label: string): string => label.replace(/[^ -~]|[? ]/g, "");

/** A garbled group or department does harm only if it was one that a role names. */
export function refuseGarbledLabels(
  labels: (string | null | undefined)[],
  place: string,
  { roles = {} }: Settings,
): void {
  for (const label of labels) {
    if (!label || !isGarbled(label)) continue;
    const name = groupName(label);
    const named = Object.values(roles)
      .flatMap(({ when = [] }) => when)
      .flatMap(({ group = "", department = "" }) => [groupName(group), fold(department)]);
    const wasNamed = named.some((other) => /[^ -~]/.test(other) && asciiPart(other) === asciiPart(name));
    if (wasNamed && !named.includes(name)) throw garbled(label, place);
  }
}
