// What `verify` judges, and which accounts are the person's.
import type { Account, FormerAccount } from "#core/access/account";
import { namesEverHeld, sameName } from "#core/access/account-names";
import { aliasesOf, ownerOf } from "#core/access/owners";
import { accountsOn, type ClusterSurvey } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { localPart, type People, type Person } from "#core/people/people";
import type { Session } from "#lib/element/replies";
import type { StoredEntry } from "#lib/stores/audit";
import { suggester } from "../claims/likely-owners.ts";

export const RESULTS = ["open", "unknown", "note", "closed"] as const;
export type Result = (typeof RESULTS)[number];

export interface Check {
  cluster: string;
  check:
    | "cluster"
    | "account"
    | "request"
    | "session"
    | "secret"
    | "shared-password"
    | "group"
    | "unclaimed-account";
  result: Result;
  detail: string;
  username?: string;
  /** The command that closes or settles it, as its arguments. */
  action?: string[];
  /** The audit entry that closed it. */
  entry?: StoredEntry;
}

/** Who is being verified. Without a `person`, no source knows the login. */
export interface Subject {
  config: Config;
  people: People;
  login: string;
  person?: Person;
  /** The guard holds their leave. */
  held: boolean;
}

/** What has been read about one cluster. */
export interface Evidence {
  survey: ClusterSurvey;
  /** Or why they could not be listed. */
  sessions: Session[] | { problem: string };
  /** Their secrets that can still be read. */
  secrets: string[];
  /** By username, why a managed shared password is not known to be the one that is stored. */
  passwordProblems: Map<string, string | undefined>;
  /** The accounts that they have had there. */
  former: FormerAccount[];
  /** The audit entries about them there, and the rotations of its shared passwords. Oldest first. */
  history: StoredEntry[];
}

export type Judged = Omit<Check, "cluster">;

/** Whether a marker, a claim or an earlier account names them. */
export function isOwner({ people, person, login }: Subject, owner: FormerAccount["owner"]): boolean {
  const known = ownerOf(people, owner);
  return known && person ? known === person : owner.login === login;
}

/** How an account is theirs, if it is. */
export function tieOf(subject: Subject, account: Account): "managed" | "claimed" | "name" | undefined {
  const { config, people, person, login } = subject;
  const { kind, holding, claim } = account;
  if (holding) return isOwner(subject, holding) ? "managed" : undefined;
  if (claim) return !claim.shared && isOwner(subject, claim.owner) ? "claimed" : undefined;
  if (kind !== "unmanaged") return undefined;
  const names = (person?.logins ?? [login]).flatMap((one) => [one, localPart(one)]);
  const dns = person ? namesEverHeld(config, person, "ldap") : [];
  const isNamed =
    aliasesOf(account).some((alias) => names.includes(alias)) ||
    dns.some((dn) => sameName(dn, account.username));
  return isNamed || likelyOwner(config, people, account) === login ? "name" : undefined;
}

const suggesters = new WeakMap<People, ReturnType<typeof suggester>>();

/** Whom `claim --suggest` would name, such as Ana Silva for `asilva`. */
function likelyOwner(config: Config, people: People, account: Account): string | undefined {
  const suggest = suggesters.get(people) ?? suggester(config, people.all);
  suggesters.set(people, suggest);
  return suggest(account).owner;
}

export const theirAccounts = (subject: Subject, survey: ClusterSurvey): Account[] =>
  accountsOn(survey).filter((account) => tieOf(subject, account));

export const accessText = (access: string[] = []): string => access.toSorted().join(", ") || "no access";
