// Sources spell one login, DN or group in many ways. Every reader and every comparison uses the forms here.

// What exports, databases and people write in a field that they must fill and cannot.
const NO_VALUE =
  /^(0*|x{3,}|na|nan|nil|null|none|undefined|unknown|blank|empty|missing|pending|tb[acd]|true|false|not(set|available|applicable|assigned|provided|known))$/;
// Fewer words count before an @, since Na, Nan and Nil are names and TBD may be initials.
const NO_MAILBOX =
  /^(0+|none|unknown|undefined|(noe?mail(address)?|noaddress|noreply|donotreply|dummy|placeholder)\d*|not(set|available|applicable|assigned|provided|known))$/;

const bareWord = (text: string): string => text.toLowerCase().replace(/[\s\p{P}<>]/gu, "");

/**
 * Whether a login or an address stands for "there is none", as `0`, `unknown` and `noemail@example.com` do.
 * Taken as it is, it would name an account, and make one person of everyone who has it.
 */
export function isPlaceholder(address: string): boolean {
  const [local = "", domain] = address.split("@");
  const word = bareWord(local);
  if (NO_MAILBOX.test(word)) return true;
  if (domain === undefined) return NO_VALUE.test(word);
  // Such as n/a@example.com, -@example.com and na@na.com.
  const isNoName = word === "" || local.includes("/") || bareWord(domain.split(".")[0] ?? "") === word;
  return isNoName && NO_VALUE.test(word);
}

/** Entra puts a deleted user's object id, without dashes, before their addresses. That is not a rename. */
export function withoutDeletionPrefix(address: string, ownIds: (string | undefined)[]): string {
  const prefix = /^[\da-f]{32}(?=[^@])/i.exec(address)?.[0].toLowerCase();
  const isOwn =
    prefix !== undefined && ownIds.some((id) => id?.replace(/[-{}]/g, "").toLowerCase() === prefix);
  return isOwn ? address.slice(32) : address;
}

// RFC 4514 escapes a character with a backslash, or each of its UTF-8 bytes in hex. RFC 1779 quotes a value.
const ESCAPED = /(?:\\[\da-f]{2})+|\\(.)|(?<==\s{0,9})"((?:\\.|[^"\\])*)"/giu;

const unescaped = (text: string): string =>
  text.replace(ESCAPED, (hex, character?: string, quoted?: string) =>
    quoted === undefined
      ? (character ?? Buffer.from(hex.replaceAll("\\", ""), "hex").toString())
      : unescaped(quoted),
  );

const inHex = (character: string): string => `\\${character.charCodeAt(0).toString(16)}`;

/**
 * The same for every spelling of one DN: in any letter case, with any spacing or escapes, or after `LDAP:`.
 * Each comma and equals sign in the result is a separator.
 */
export const canonicalDn = (dn: string): string =>
  dn
    .replace(/^LDAP:(\/\/)?/i, "")
    .replace(ESCAPED, (escaped, _, quoted?: string) =>
      unescaped(quoted ?? escaped).replace(/[,=+\\"<>;]/g, inHex),
    )
    .toLowerCase()
    .normalize("NFC")
    .split(/([,=])/)
    .map((piece) => piece.trim())
    .join("");

/** The same for every spelling of one department, or of one group's name or id. */
export const fold = (text: string): string => text.trim().replace(/\s+/g, " ").toLowerCase().normalize("NFC");

export const isGroupDn = (label: string): boolean => /^\s*(LDAP:(\/\/)?)?cn\s*=.+,\s*\w+\s*=/i.test(label);

/** The same for every spelling of one group's name, id or DN. */
export const canonicalGroup = (label: string): string => fold(isGroupDn(label) ? canonicalDn(label) : label);

/** What a group is called, in canonical form. For a DN that is its first part, and never an OU. */
export function groupName(label: string): string {
  if (!isGroupDn(label)) return fold(label);
  const [first = ""] = canonicalDn(label).split(",");
  return fold(unescaped(first.slice("cn=".length)));
}
