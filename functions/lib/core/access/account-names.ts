import type { Config } from "#core/environment/config";
import { digest, personSecret, SECRET_NAME_LIMIT, secretName } from "#core/environment/names";
import { canonicalDn } from "#core/facts/canonical";
import { ofKind } from "#core/facts/facts";
import { leaveOf, localPart, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { type SignIn, usernameOf } from "./policy.ts";

const USERNAME_LIMIT = 1024;
const DN_PART = String.raw`\s*[\w.-]+\s*=(?:\\.|[^,\\\p{Cc}])+`;
const DN = new RegExp(`^(?:LDAP:)?${DN_PART}(?:,${DN_PART})+$`, "iu");

/** Text as one value of a DN (RFC 4514), so that it cannot add parts of its own. */
const escapeForDn = (text: string): string => text.replace(/[\\,+"<>;=]|^[ #]| $/g, "\\$&");

function dnOf(config: Config, login: string, given: string | undefined): string | undefined {
  const fill = (_: string, field: string): string =>
    escapeForDn(field === "login" ? login : localPart(login));
  return given ?? config.ldap?.dn?.replace(/\{(localPart|login)\}/g, fill);
}

/** What a person's account is called. An LDAP entry has no name without a DN or a template. */
export function accountName(
  config: Config,
  { login, spelling, dn }: Pick<Person, "login" | "spelling" | "dn">,
  signIn: SignIn,
): string | undefined {
  if (login === undefined) return undefined;
  if (signIn === "idp") return `${config.idp?.attribute ?? "email"}=${spelling ?? login}`;
  return signIn === "ldap" ? dnOf(config, login, dn) : usernameOf(config, login);
}

/** What the person's account of one kind is called, and what it was called under an earlier login or DN. */
export function namesEverHeld(config: Config, person: Person, signIn: SignIn): string[] {
  const facts = person.sources.flatMap((view) => view.facts);
  const dns = signIn === "ldap" ? ofKind(facts, "dn").map(({ dn }) => dn) : [];
  const earlier = person.logins.map((login) => accountName(config, { login }, signIn));
  const names = [...dns, ...earlier, accountName(config, person, signIn)].flatMap((name) => name || []);
  return [...new Map(names.map((name) => [nameKey(name), name])).values()];
}

/** Why no account can have this name, if none can. */
export function nameFlaw(
  config: Config,
  place: { cluster: string; username: string },
  signIn: SignIn,
): string | undefined {
  const { username } = place;
  if (signIn === "password") {
    if (username.includes(":")) return "a username with a colon could never log in";
    const tooLong = secretName(config, personSecret(place)).length > SECRET_NAME_LIMIT;
    return tooLong ? "the username is too long to name a secret" : undefined;
  }
  if (username.length > USERNAME_LIMIT) return `the name is longer than ${USERNAME_LIMIT} characters`;
  if (signIn === "ldap" && !DN.test(username))
    return "this is not a DN, such as uid=ana,ou=people,dc=example,dc=com. Correct it in its source";
  return undefined;
}

/** The same for every spelling of one LDAP or IdP entry. A local account's name is its own key. */
export const nameKey = (username: string): string =>
  username.includes("=") ? canonicalDn(username) : username;

/**
 * A name's key, and the one that 0.2.0 gave it where that differs, since ledger keys and markers hold digests
 * of both. That release did not decode a DN's hex escapes or quotes.
 */
export function storedNameKeys(username: string): string[] {
  if (!username.includes("=")) return [username];
  const earlier = username
    .replace(/^LDAP:/i, "")
    .replace(/\\([^\da-f])/gi, (_, character: string) => `\\${character.charCodeAt(0).toString(16)}`)
    .toLowerCase()
    .split(/([,=])/)
    .map((piece) => piece.trim());
  return unique([nameKey(username), earlier.join("")]);
}

export const sameName = (a: string, b: string): boolean => nameKey(a) === nameKey(b);

const shortDigest = (key: string): string => digest(key).slice(0, 16);

/** Stands for an entry's name in its marker, where a DN may not fit. */
export const nameDigest = (username: string): string => shortDigest(nameKey(username));

export const isDigestOf = (username: string, stored: string | undefined): boolean =>
  storedNameKeys(username).some((key) => shortDigest(key) === stored);

/** An account that loses access, and whose it is. */
export interface Losing {
  login: string;
  /** For an LDAP entry this is a DN, which may be an earlier one than the person's. */
  username: string;
  person?: Person;
}

/**
 * Tells the web sessions of one person, through whichever entry. A session has a DN or the IdP's NameID, which
 * may be a login or a mailbox. `everyone` has all those who may share an address with the person.
 */
export function isSessionOf(
  config: Config,
  { login, username, person }: Losing,
  everyone: Person[],
): (session: { username: string; authMethod: string }) => boolean {
  const dn = username.includes("=") ? username : undefined;
  const names = [
    login,
    dn,
    accountName(config, person ?? { login }, "ldap"),
    ...ownAddresses(person, everyone),
  ];
  const keys = new Set(names.flatMap((name) => (name ? nameKey(name) : [])));
  return (session) => session.authMethod !== "Cluster" && keys.has(nameKey(session.username).toLowerCase());
}

/** A person's mailboxes and logins, past ones too, but for any that someone who has not left has now. */
function ownAddresses(person: Person | undefined, everyone: Person[]): string[] {
  const others = everyone.filter((other) => other !== person && !leaveOf(other));
  const isAnothers = (address: string): boolean =>
    others.some(({ addresses }) =>
      addresses.some((one) => one.address === address && one.until === Infinity),
    );
  return (person?.addresses ?? []).map(({ address }) => address).filter((address) => !isAnothers(address));
}
