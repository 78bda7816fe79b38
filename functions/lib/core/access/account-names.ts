import type { Config } from "#core/environment/config";
import { digest, personSecret, SECRET_NAME_LIMIT, secretName } from "#core/environment/names";
import { ofKind } from "#core/facts/facts";
import { localPart, type Person } from "#core/people/people";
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

/** Writes `\,` and `\2C` alike, so that every comma and equals sign that is left is a separator. */
const withHexEscapes = (dn: string): string =>
  dn.replace(/\\([^\da-f])/gi, (_, character: string) => `\\${character.charCodeAt(0).toString(16)}`);

/**
 * The same for every spelling of one LDAP or IdP entry. A cluster may list a DN in another letter case, with
 * other spacing or after `LDAP:`. A local account's name is its own key.
 */
export function nameKey(username: string): string {
  if (!username.includes("=")) return username;
  const bare = withHexEscapes(username.replace(/^LDAP:/i, "")).toLowerCase();
  return bare
    .split(/([,=])/)
    .map((piece) => piece.trim())
    .join("");
}

export const sameName = (a: string, b: string): boolean => nameKey(a) === nameKey(b);

/** Stands for an entry's name in its marker, where a DN may not fit. */
export const nameDigest = (username: string): string => digest(nameKey(username)).slice(0, 16);

/** An account that loses access, and whose it is. */
export interface Losing {
  login: string;
  /** For an LDAP entry this is a DN, which may be an earlier one than the person's. */
  username: string;
  person?: Person;
}

/** Tells the web sessions of one person, through whichever entry. A session has a DN or the IdP's NameID. */
export function isSessionOf(
  config: Config,
  { login, username, person }: Losing,
): (session: { username: string; authMethod: string }) => boolean {
  const dn = username.includes("=") ? username : undefined;
  const names = [login, dn, accountName(config, person ?? { login }, "ldap")];
  const keys = new Set(names.flatMap((name) => (name ? nameKey(name) : [])));
  return (session) => session.authMethod !== "Cluster" && keys.has(nameKey(session.username).toLowerCase());
}
