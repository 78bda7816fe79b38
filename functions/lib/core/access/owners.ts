// Whose an account is: by its marker, by a claim, or else by its name.
import type { Config } from "#core/environment/config";
import { normalLogin } from "#core/facts/statement";
import { type Leave, leaveOf, localPart, type People, type Person } from "#core/people/people";
import type { Address } from "#core/people/person";
import { unique } from "#lib/general/collections";
import { type Account, type Admin, type Claim, type Holding, markedElsewhere } from "./account.ts";

/** The person whose record a marker or a claim names. If the table has lost that, or it was split off, whoever holds the login. */
export function ownerOf(
  people: People,
  { person, login }: Pick<Holding, "person" | "login">,
): Person | undefined {
  const named = people.byRecord(person);
  if (named?.logins.includes(login)) return named;
  const holder = people.byName(login).find((one) => one.login === login && one.holdsLogin);
  return holder && !(named && isStranger(holder, { person })) ? holder : named;
}

/** The holding names a record that the table lacks, and this person has another id in the same source. */
export function isStranger({ records }: Person, holding: Pick<Holding, "person">): boolean {
  const [sourcePrefix] = /^[^/]*\/id\//.exec(holding.person) ?? [];
  if (!sourcePrefix || records.includes(holding.person)) return false;
  return records.some((key) => key.startsWith(sourcePrefix));
}

/** Why an account cannot be claimed in this way, if it cannot. */
export function claimRefusal(
  config: Config,
  account: Account,
  shared: boolean | undefined,
): string | undefined {
  if (account.kind === "ours") return "it is a managed account, which has an owner already";
  if (account.kind === "service") return "it is element-access's service account";
  if (shared) return undefined;
  if (account.kind === "primary") return "the primary admin cannot be removed, so it can only be --shared";
  return markedElsewhere(config, account)
    ? "another environment manages it, so it can only be --shared"
    : undefined;
}

/** Nobody, if the table has lost the person who was meant. */
export function claimOwner(people: People, claim: Claim): Person | undefined {
  const person = ownerOf(people, claim.owner);
  return person && !isStranger(person, claim.owner) ? person : undefined;
}

/** The owner of a managed or claimed account. */
export function accountOwner(people: People, { holding, claim }: Account): Person | undefined {
  return holding ? ownerOf(people, holding) : claim && claimOwner(people, claim);
}

const LDAP_PREFIX = /^\s*LDAP:\s*/i;
const IDP_VALUE = /=(.+)$/;
const FIRST_DN_VALUE = /^\w+\s*=((?:\\.|[^,\\])+)/;
const WINDOWS_DOMAIN = /^[^\\]+\\/;

/** The part that names a person: `ana` in `uid=ana,dc=example` and in `CORP\ana`. */
function personPart(whole: string, authMethod: string): string {
  const [, value] = (authMethod === "Idp" ? IDP_VALUE : FIRST_DN_VALUE).exec(whole) ?? [];
  const unescaped = value?.replace(/\\(.)/g, "$1");
  return (unescaped ?? whole.replace(WINDOWS_DOMAIN, "")).trim();
}

/** `silva, ana` and `ana silva` are both `ana.silva`. */
const dotted = (name: string): string => name.split(/,\s*/).reverse().join(" ").replace(/\s+/g, ".");

/** The logins or short names that a local, LDAP or IdP entry may stand for. */
export function aliasesOf({ username, authMethod }: Pick<Admin, "username" | "authMethod">): string[] {
  const whole = normalLogin(authMethod === "Ldap" ? username.replace(LDAP_PREFIX, "") : username);
  const name = personPart(whole, authMethod);
  return unique([whole, name, dotted(name)]).filter(Boolean);
}

export function peopleBehind(admin: Admin, people: People): Person[] {
  const named = (alias: string): Person[] => {
    const isIt = (login: string): boolean => login === alias || localPart(login) === alias;
    const all = people.byName(alias).filter(({ logins }) => logins.some(isIt));
    const timesOf = ({ addresses }: Person): Address[] =>
      addresses.filter(({ kind, address }) => kind === "login" && isIt(address));
    // A login that was another's before and after was theirs only by a source's mistake.
    const isMistake = (person: Person, ours: Address): boolean =>
      all.some(
        (other) =>
          other !== person &&
          timesOf(other).some(
            ({ address, from, until }) => address === ours.address && from < ours.from && ours.until < until,
          ),
      );
    return all.filter(
      (person) => timesOf(person).length === 0 || !timesOf(person).every((one) => isMistake(person, one)),
    );
  };
  return unique(aliasesOf(admin).flatMap(named));
}

/** An account that is not managed, and whose it is. */
export interface OtherAccount {
  account: Account;
  /** The owner of a claimed account, or everyone whom an unclaimed one's name may stand for. */
  people: Person[];
  /** It is unclaimed, and all those people have left. */
  leave?: Leave;
}

export function otherOf(account: Account, all: People): OtherAccount {
  if (account.claim) {
    const owner = claimOwner(all, account.claim);
    return { account, people: owner ? [owner] : [] };
  }
  const people = account.kind === "unmanaged" ? peopleBehind(account, all) : [];
  return { account, people, leave: people.every(leaveOf) ? leaveOf(people[0]) : undefined };
}

/** Whether `revoke --unmanaged` may remove an account. One whose name may also be a working colleague's stays. */
export const isLeaversOwn = (
  config: Config,
  { account, people, leave }: OtherAccount,
  login: string,
): boolean =>
  leave !== undefined && people.some((one) => one.login === login) && !markedElsewhere(config, account);

/** Why `revoke --account` may not remove an account along with this person, if it may not. */
export function removalRefusal(
  config: Config,
  { account, people }: OtherAccount,
  login: string,
): string | undefined {
  const { kind, claim } = account;
  if (kind === "primary") return "the primary admin cannot be removed";
  if (kind === "service") return "it is element-access's service account";
  if (kind === "ours") return "it is a managed account";
  if (claim) return `it is claimed as ${claim.shared ? "shared" : `the account of ${claim.owner.login}`}`;
  if (markedElsewhere(config, account)) return "another environment manages it";
  const [colleague] = people.some((one) => one.login === login) ? [] : people.filter((one) => !leaveOf(one));
  return colleague && `it matches the name of ${colleague.login}, who has not left`;
}
