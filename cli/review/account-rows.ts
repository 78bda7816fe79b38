import type { SharedPassword } from "#core/access/account";
import { type Account, type Claim, canMakeAdmins, hasPassword } from "#core/access/account";
import { sameName } from "#core/access/account-names";
import type { OtherAccount } from "#core/access/owners";
import type { ClusterSurvey } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { personSecret, secretName, serviceSecret, sharedSecret } from "#core/environment/names";
import type { Finding } from "#core/findings/finding";
import { leaveOf, type Person } from "#core/people/people";
import { when } from "../terminal/output.ts";

export interface AccountRow {
  cluster: string;
  username: string;
  authMethod: string;
  kind: Account["kind"];
  access: string[];
  /** It can make other admins. */
  privileged: boolean;
  /** Nobody answers for it. Any `owner` has then gone, or only has a like name. */
  ownerless: boolean;
  owner?: string;
  name?: string;
  /** It is claimed for a tool or a team, and `owner` answers for it. */
  shared?: boolean;
  reason: string;
  passwordAgeDays?: number;
  /** Only for a managed shared password. It has no `time` until the takeover has finished. */
  passwordChanged?: { time?: string; why: string };
  findings: string[];
}

type Ownership = Pick<AccountRow, "ownerless" | "owner" | "name" | "shared" | "reason">;

const REASONS = {
  primary: "the cluster's primary admin",
  service: "element-access's service account",
  unmanaged: "not granted by element-access",
};

/** `ages` has each secret's age in days, by its name. */
export function accountRows(
  config: Config,
  { cluster, accounts, others, shared }: ClusterSurvey,
  findings: Finding[],
  ages: Map<string, number>,
): AccountRow[] {
  const managedPassword = ({ clusterAdminID }: Account) => shared.find(({ id }) => id === clusterAdminID);
  const ageOf = (account: Account): number | undefined => {
    const { kind, username } = account;
    if (managedPassword(account)?.changed)
      return ages.get(secretName(config, sharedSecret({ cluster, username })));
    if (kind === "service") return ages.get(secretName(config, serviceSecret(cluster)));
    return kind === "ours" ? ages.get(secretName(config, personSecret({ cluster, username }))) : undefined;
  };
  const here = findings.filter((finding) => finding.cluster === cluster);
  const row = (account: Account, ownership: Ownership): AccountRow => ({
    cluster,
    username: account.username,
    authMethod: account.authMethod,
    kind: account.kind,
    access: account.access.toSorted(),
    privileged: canMakeAdmins(account),
    ...ownership,
    passwordAgeDays: hasPassword(account) ? ageOf(account) : undefined,
    passwordChanged: lastChange(managedPassword(account)),
    findings: here
      .filter(({ username = "" }) => sameName(username, account.username))
      .map(({ kind }) => kind),
  });
  return [
    ...accounts.flatMap(({ found, plan }) =>
      found?.kind === "ours" ? row(found, managed(found, plan.person, plan.inferred ?? plan.why)) : [],
    ),
    ...others.map((other) => row(other.account, unmanaged(other))),
  ];
}

function lastChange(password: SharedPassword | undefined): AccountRow["passwordChanged"] {
  if (!password) return undefined;
  const { changed } = password;
  return changed ? { time: when(changed.at), why: changed.why } : { why: "the takeover has not finished" };
}

function managed({ holding }: Account, person: Person | undefined, reason: string): Ownership {
  const owner = holding?.login;
  return { ownerless: !person, owner, name: person?.login === owner ? person?.name : undefined, reason };
}

function claimed({ owner, shared, purpose, by, at }: Claim, person: Person | undefined): Ownership {
  const what = shared ? `shared${purpose ? `: ${purpose}` : ""}` : "their own, unmanaged";
  return {
    // The owner of a shared account may leave, and the account stay.
    ownerless: !person || Boolean(shared && leaveOf(person)),
    owner: person?.login ?? owner.login,
    name: person?.name,
    shared,
    reason: `${what} (claim by ${by}, ${when(at).slice(0, 10)})`,
  };
}

function unmanaged({ account: { kind, claim }, people }: OtherAccount): Ownership {
  if (claim) return claimed(claim, people[0]);
  const person = people.length === 1 ? people[0] : undefined;
  return {
    ownerless: kind !== "service",
    owner: person?.login,
    name: person?.name,
    reason: REASONS[kind as keyof typeof REASONS],
  };
}
