import { parseJson } from "#lib/general/json";
import { LIMITS } from "./limits.ts";

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** A string or a number that is not a key. */
interface Scalar {
  start: number;
  token: string;
  key?: string;
}

/** An open object or list. Ranges count scalars. */
interface Frame {
  key?: string;
  isPassword?: boolean;
  valueFrom: number;
  patchesPassword?: boolean;
  values?: [number, number][];
}

// One character, so that a body which fitted in a queue still does.
const MASK = "*";
const PASSWORD_WORDS =
  "pass[ _-]?(?:wor[dt]|wd|phrase|code)|pwd|kennwort|senha|contrase(?:n|ñ)a|mot[ _-]?de[ _-]?passe";
// These are also parts of other words, so they count only as words of their own.
const SHORT_WORDS = "(?:(?<![a-z])pass|(?<=[a-z][ _-])pw)(?![a-z])";
const PASSWORD = new RegExp(`(?:${PASSWORD_WORDS}|${SHORT_WORDS})(.*)`, "is");
const ABOUT_A_PASSWORD = /^[\s_.-]*(changed|last|expir|never|polic|required|status|age$|date)/i;
/** Keys whose value says what a `value` beside them is, as in a SCIM operation or a list of custom fields. */
const NAMING_KEYS = ["path", "name", "key", "field", "label"];
const WORTH_OPENING = new RegExp(String.raw`${PASSWORD_WORDS}|pass|pw|data_base64|\\u`, "i");
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|[{}[\],]/g;

/** Such as `newPassword`, `Initial Pwd` or `Password (temporary)`, but not `passwordChanged`. */
function namesPassword(key: string): boolean {
  const rest = PASSWORD.exec(key.replace(/(?<=[a-z])(?=P)/g, " "))?.[1];
  return rest === undefined ? ["pw", "PW"].includes(key) : !ABOUT_A_PASSWORD.test(rest);
}

/** The body, byte for byte, but for the value of any key that names a password. */
export const redactPasswords = (body: string): string => redact(body, 0);

function redact(text: string, depth: number): string {
  let result = "";
  let at = 0;
  for (const edit of editsFor(text, depth)) {
    result += text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return result + text.slice(at);
}

function editsFor(text: string, depth: number): Edit[] {
  if (!WORTH_OPENING.test(text)) return [];
  if (depth > LIMITS.nesting) return [{ start: 0, end: text.length, text: MASK }];
  return parseJson(text) !== undefined ? editsInJson(text, depth) : editsInText(text, depth);
}

function editsInJson(json: string, depth: number): Edit[] {
  const { scalars, secrets } = scan(json);
  let within = 0;
  return scalars.flatMap(({ start, token, key }, index): Edit[] => {
    within += secrets.get(index) ?? 0;
    const end = start + token.length;
    if (!token.startsWith('"')) return within > 0 ? [{ start, end, text: "0" }] : [];
    const whole = (text: string): Edit[] => [{ start: start + 1, end: end - 1, text }];
    if (within > 0) return token === '""' ? [] : whole(MASK);
    const value: string = JSON.parse(token);
    const encoded = key === "data_base64" ? redactBase64(value, depth) : value;
    return encoded === value ? throughEscapes(editsFor(value, depth + 1), json, start + 1) : whole(encoded);
  });
}

/** Lists the scalars of valid JSON. `secrets` has +1 at the scalar where a password starts, -1 after it. */
function scan(json: string): { scalars: Scalar[]; secrets: Map<number, number> } {
  const scalars: Scalar[] = [];
  const secrets = new Map<number, number>();
  const hide = (from: number, to: number): void => {
    secrets.set(from, (secrets.get(from) ?? 0) + 1);
    secrets.set(to, (secrets.get(to) ?? 0) - 1);
  };
  const parents: Frame[] = [];
  let frame: Frame = { valueFrom: 0 };
  for (const { 0: token, 1: string, 2: colon, index } of json.matchAll(TOKEN)) {
    if (string && colon) {
      const key: string = JSON.parse(string);
      frame.key = key.trim().toLowerCase();
      frame.isPassword = namesPassword(key);
      frame.valueFrom = scalars.length;
    } else if (token === "{" || token === "[") {
      parents.push(frame);
      frame = { valueFrom: 0 };
    } else if (token === "," || token === "}" || token === "]") {
      if (frame.isPassword) hide(frame.valueFrom, scalars.length);
      // A SCIM operation may give its path after its value.
      if (frame.key === "value") {
        frame.values ??= [];
        frame.values.push([frame.valueFrom, scalars.length]);
      }
      if (token === ",") continue;
      if (frame.patchesPassword) for (const range of frame.values ?? []) hide(...range);
      frame = parents.pop() ?? frame;
    } else {
      if (string && NAMING_KEYS.includes(frame.key ?? ""))
        frame.patchesPassword ||= namesPassword(JSON.parse(string));
      scalars.push({ start: index, token, key: frame.key });
    }
  }
  return { scalars, secrets };
}

/** Moves edits of a string's value to where those characters stand in the JSON, from `start` on. */
function throughEscapes(edits: Edit[], json: string, start: number): Edit[] {
  let at = start;
  let passed = 0;
  const advance = (to: number): number => {
    for (; passed < to; passed++) {
      if (json[at] !== "\\") at += 1;
      else at += json[at + 1] === "u" ? 6 : 2;
    }
    return at;
  };
  return edits.map((edit) => ({ start: advance(edit.start), end: advance(edit.end), text: edit.text }));
}

// Latin-1 keeps every byte as it is.
function redactBase64(encoded: string, depth: number): string {
  const text = Buffer.from(encoded, "base64").toString("latin1");
  const redacted = redact(text, depth + 1);
  return redacted === text ? encoded : Buffer.from(redacted, "latin1").toString("base64");
}

const GAP = String.raw`(?:\s|\\+[nrt])*`;
const AFTER_KEY = String.raw`(\\*["'])?${GAP}([:=>])${GAP}(?:(\\*)(["']))?`;
const PATCHES_PASSWORD = new RegExp(String.raw`path\\*["']?${GAP}:${GAP}\\*["']?[\w:.]{0,99}password`, "i");
// What may follow the word in a key. Further words count only within quotes, since prose has colons too.
const REST_OF_KEY = String.raw`(?: ?\([^()]{0,30}\)|[\w ]{1,30}(?=\\*["'])|\w{1,30})?`;
const PASSWORD_KEY = `(?:${PASSWORD_WORDS}|${SHORT_WORDS})${REST_OF_KEY}`;

/** For broken JSON, forms and the like, where one stray quote would mislead a tokenizer. */
function editsInText(text: string, depth: number): Edit[] {
  const keys = `${PASSWORD_KEY}|data_base64${PATCHES_PASSWORD.test(text) ? "|value" : ""}`;
  const pattern = new RegExp(`(${keys})${AFTER_KEY}`, "gi");
  const edits: Edit[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [, key = "", keyQuote, separator, escapes = "", quote] = match;
    if (PASSWORD.test(key) && !namesPassword(key)) continue;
    if (separator === ">" && /<\/[\w:]*$/.test(text.slice(Math.max(0, match.index - 32), match.index)))
      continue;
    const start = pattern.lastIndex;
    const end = quote
      ? closingQuote(text, start, quote, escapes.length)
      : bareEnd(text, start, keyQuote ? "json" : separator);
    const value = text.slice(start, end);
    const masked = key === "data_base64" ? redactBase64(value, depth) : MASK;
    if (value && masked !== value) edits.push({ start, end, text: masked });
    pattern.lastIndex = end;
  }
  return edits;
}

// A string opened by \" is closed by \" or \\\\\", but not by \\\", which is a quote within it.
function closingQuote(text: string, start: number, quote: string, escapes: number): number {
  let run = 0;
  for (let at = start; at < text.length; at++) {
    const closes = text[at] === quote && run % (2 * escapes + 2) === escapes;
    if (closes && /^[\s,;&}\]/>\\]?$/.test(text[at + 1] ?? "")) return at - escapes;
    run = text[at] === "\\" ? run + 1 : 0;
  }
  return text.length;
}

const BARE_ENDS: Record<string, RegExp> = { json: /[,}\r\n]/g, "=": /[&\r\n]/g, ">": /</g };

function bareEnd(text: string, start: number, syntax = ""): number {
  // Broken text gives no sure way to find where an object or a list ends.
  if (text[start] === "{" || text[start] === "[") return text.length;
  const end = BARE_ENDS[syntax] ?? /[\r\n]/g;
  end.lastIndex = start;
  return end.exec(text)?.index ?? text.length;
}
