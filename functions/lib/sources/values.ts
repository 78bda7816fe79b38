import { isPlaceholder } from "#core/facts/canonical";
import { type Group, plainAddress } from "#core/facts/statement";
import { LIMITS } from "./limits.ts";
import { ifReadable, type Payload, stated, Unreadable } from "./reader.ts";
import { redactPasswords } from "./redact.ts";

export type Fields = (name: string) => unknown;

export const isPayload = (value: unknown): value is Payload =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === "string" && value.trim() === "");

// These come with text pasted from a web page or a mail, and nobody can see them.
const INVISIBLE = /[\u200B\u200E\u200F\u202A-\u202E\u2060\uFEFF]/g;
const NOT_TEXT = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu;

// What PowerShell, .NET and JavaScript write in place of a list or an object that they cannot show.
const TYPE_NAME =
  /^(Deserialized\.)?(System\.(\w+\[\]|Object$|Collections\.)|Microsoft\.(ActiveDirectory\.Management|Graph\.(Beta\.)?PowerShell\.Models|Open\.\w+\.Model)\.)|^\[object Object\]/;
const SPREADSHEET_ERROR = /^#(REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!|SPILL!|CALC!)$/;
/** Stands for a formula that no spreadsheet has calculated. A blank would clear an end date. */
export const NOT_CALCULATED = "#NOT_CALCULATED!";

export const notCalculated = (place: string): string =>
  `${place} is a formula that was never calculated (${NOT_CALCULATED}). Recalculate the workbook in a spreadsheet program, and save it.`;

export const isTypeName = (value: unknown): boolean => typeof value === "string" && TYPE_NAME.test(value);

/** A key or a word without its letter case, spaces, hyphens and underscores. */
export const fold = (word: string): string =>
  word
    .replace(INVISIBLE, "")
    .replace(/[\s_-]/g, "")
    .normalize("NFKC")
    .toLowerCase();

/** A value as a word to compare. Anything but a scalar is the empty word. */
export const wordOf = (value: unknown): string =>
  ["string", "number", "boolean"].includes(typeof value) ? fold(String(value)) : "";

/** Looks keys up exactly, then by `fold`. A value that is no object has no keys. */
export function fieldsOf(value: unknown): Fields {
  if (!isPayload(value)) return () => undefined;
  let folded: Map<string, unknown> | undefined;
  return (name) => {
    if (Object.hasOwn(value, name)) return value[name];
    folded ??= new Map(Object.keys(value).map((key) => [fold(key), value[key]]));
    return folded.get(fold(name));
  };
}

/** A sender's value, made short and safe enough for a reason. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  if (typeof value !== "string") return String(value ?? "nothing");
  const shown = redactPasswords(value.slice(0, 60)).replace(NOT_TEXT, "?");
  return `"${shown}${value.length > 60 ? "…" : ""}"`;
}

/** Text that identifies or decides something, so it is never cut short. Blank is nothing. */
export function readText(value: unknown, place: string, most: number = LIMITS.text): string | undefined {
  if (value === undefined || value === null) return undefined;
  if (Number.isSafeInteger(value)) return String(value);
  if (typeof value !== "string") throw new Unreadable(`${place} must be text, not ${quote(value)}.`);
  const text = value.replace(INVISIBLE, "").trim();
  if (text.length > most) throw new Unreadable(`${place} is longer than ${most} characters.`);
  if (text.search(NOT_TEXT) >= 0) throw new Unreadable(`${place} holds a control character. Remove it.`);
  if (isTypeName(text)) {
    throw new Unreadable(
      `${place} is a type's name, not a value: ${quote(text)}. Have the export join a list with ";", or write it as JSON.`,
    );
  }
  if (text === NOT_CALCULATED) throw new Unreadable(notCalculated(place));
  if (SPREADSHEET_ERROR.test(text))
    throw new Unreadable(`${place} is the error ${text}. Mend the formula, and save the sheet again.`);
  return text || undefined;
}

/** A plain address, in the letter case that the source wrote. */
export const readLogin = (value: unknown, place: string): string | undefined =>
  readText(typeof value === "string" ? value.normalize("NFC") : value, place, LIMITS.login);

/** A former login or a mailbox. It only helps to find the person, so a bad one is nothing. */
export const readOtherAddress = (value: unknown): string | undefined =>
  withoutPlaceholder(ifReadable(() => readLogin(value, "The address")));

/** It only helps to find the person, so a bad one is nothing. */
export const readEmployeeId = (value: unknown): string | undefined =>
  withoutPlaceholder(ifReadable(() => readText(value, "The employee number")));

export const readDn = (value: unknown, place: string): string | undefined =>
  withoutPlaceholder(readText(value, place, LIMITS.dn));

export const withoutPlaceholder = (text: string | undefined): string | undefined =>
  text !== undefined && isPlaceholder(plainAddress(text)) ? undefined : text;

export const readSource = (value: unknown): string | undefined =>
  readText(value, "source", LIMITS.source)?.toLowerCase();

/** A department's or a group's name, with single plain spaces. */
const readLabel = (value: unknown, place: string): string | undefined =>
  readText(typeof value === "string" ? value.replace(/\s+/g, " ").normalize("NFC") : value, place);

/** A stated but blank department is no department. */
export const readDepartment = (value: unknown, place: string): string | null | undefined =>
  value === undefined ? undefined : (readLabel(value, place) ?? null);

/** Text that decides nothing, such as a person's name. It is tidied, and never refused. */
export function readCaption(...parts: unknown[]): string | undefined {
  const text = parts.filter((part) => typeof part === "string" || typeof part === "number").join(" ");
  const tidy = text.replace(INVISIBLE, "").replace(/\s+/g, " ").trim().normalize("NFC");
  return tidy.slice(0, LIMITS.text).replace(NOT_TEXT, " ").trim() || undefined;
}

export function readGroup(id: unknown, name: unknown, place: string): Group {
  const group = stated({ id: readText(id, `${place}'s id`), name: readLabel(name, `${place}'s name`) });
  if (!group.id && !group.name) throw new Unreadable(`${place} has no id and no name. Send one of them.`);
  return group;
}

/** The group of a removal, for which a good id or a good name is enough. */
export function readLostGroup(id: unknown, name: unknown, place: string): Group {
  return (
    ifReadable(() => readGroup(id, name, place)) ??
    ifReadable(() => readGroup(id, undefined, place)) ??
    ifReadable(() => readGroup(undefined, name, place)) ??
    readGroup(id, name, place)
  );
}

/** A list of names, or of objects with an id and a name under the given keys. */
export function readGroups(value: unknown, place: string, keys = { id: "id", name: "name" }): Group[] {
  if (!Array.isArray(value)) throw new Unreadable(`${place} must be a list, not ${quote(value)}.`);
  const entries = value.filter((entry) => !isBlank(entry));
  const tooMany = `${place} is over ${LIMITS.groups} groups or ${LIMITS.groupBytes} bytes. Send only those that roles name.`;
  if (entries.length > LIMITS.groups) throw new Unreadable(tooMany);
  const groups = entries.map((entry) => {
    if (!isPayload(entry)) return readGroup(undefined, entry, `${place}: a group`);
    const field = fieldsOf(entry);
    return readGroup(field(keys.id), field(keys.name), `${place}: a group`);
  });
  const bytes = groups.reduce((sum, { id = "", name = "" }) => sum + Buffer.byteLength(id + name), 0);
  if (bytes > LIMITS.groupBytes) throw new Unreadable(tooMany);
  return groups;
}
