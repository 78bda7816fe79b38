import type { Account } from "#core/access/account";
import type { Finding } from "#core/access/findings";
import type { ClusterSurvey, Other } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { secretName } from "#core/environment/names";
import type { Person } from "#core/people/people";

export interface AccountRow {
  cluster: string;
  username: string;
  authMethod: string;
  kind: Account["kind"];
  access: string[];
  /** It can make other admins. */
  privileged: boolean;
  /** Nobody answers for it. Any `owner` is then only a likeness of names. */
  ownerless: boolean;
  owner?: string;
  name?: string;
  reason: string;
  passwordAgeDays?: number;
  findings: string[];
}

type Ownership = Pick<AccountRow, "ownerless" | "owner" | "name" | "reason">;

const MAKES_ADMINS = ["administrator", "clusterAdmin", "clusterAdmins"];

const REASONS = {
  primary: "the cluster's primary admin",
  service: "element-access's service account",
  unmanaged: "not granted by element-access",
};

/** `ages` has each secret's age in days, by its name. */
export function accountRows(
  config: Config,
  { cluster, accounts, others }: ClusterSurvey,
  findings: Finding[],
  ages: Map<string, number>,
): AccountRow[] {
  const ageOf = ({ kind, username }: Account): number | undefined => {
    if (kind === "service") return ages.get(secretName(config, { cluster }));
    return kind === "ours" ? ages.get(secretName(config, { cluster, username })) : undefined;
  };
  const here = findings.filter((finding) => finding.cluster === cluster);
  const row = (account: Account, ownership: Ownership): AccountRow => ({
    cluster,
    username: account.username,
    authMethod: account.authMethod,
    kind: account.kind,
    access: account.access.toSorted(),
    privileged: account.access.some((type) => MAKES_ADMINS.includes(type)),
    ...ownership,
    passwordAgeDays: ageOf(account),
    findings: here.filter(({ username }) => username === account.username).map(({ kind }) => kind),
  });
  return [
    ...accounts.flatMap(({ found, plan }) =>
      found?.kind === "ours" ? row(found, managed(found, plan.person, plan.inferred ?? plan.why)) : [],
    ),
    ...others.map((other) => row(other.account, handMade(other))),
  ];
}

function managed({ holding }: Account, person: Person | undefined, reason: string): Ownership {
  const owner = holding?.login;
  return { ownerless: !person, owner, name: person?.login === owner ? person?.name : undefined, reason };
}

function handMade({ account: { kind }, people }: Other): Ownership {
  const person = people.length === 1 ? people[0] : undefined;
  return {
    ownerless: kind !== "service",
    owner: person?.login,
    name: person?.name,
    reason: REASONS[kind as keyof typeof REASONS],
  };
}
