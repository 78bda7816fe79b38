import type { Config } from "#core/environment/config";
import type { People } from "#core/people/people";
import type { Person } from "#core/people/person";
import { groupBy, unique } from "#lib/general/collections";
import type { FormerAccount, SharedPassword } from "./account.ts";
import {
  type Account,
  type AccountKey,
  type Claim,
  type FirstAdmin,
  inLedger,
  isStuck,
  type LedgerEntry,
} from "./account.ts";
import { accountName, nameKey } from "./account-names.ts";
import type { AccountState, ClusterState, ListingProblem } from "./cluster-state.ts";
import type { Due } from "./due.ts";
import { type OtherAccount, otherOf } from "./owners.ts";
import { planAccount, takesAccess } from "./plan/plan.ts";
import type { Plan, Situation } from "./plan/situation.ts";
import { eligible, roleMatches } from "./policy.ts";
import type { Enabled } from "./sign-in.ts";

/** An account that is managed, was managed or should be, or that is claimed as a person's own. */
export interface PlannedAccount extends AccountState, AccountKey {
  situation: Situation;
  plan: Plan;
}

/** The plan for an account if something were different: an order from the sweep or an operator, say. */
export const replan = ({ situation }: PlannedAccount, differences: Partial<Situation>): Plan =>
  planAccount({ ...situation, ...differences });

export interface ClusterSurvey {
  cluster: string;
  /** The cluster could not be listed, so `accounts` rests on the ledger. */
  problem?: ListingProblem;
  accounts: PlannedAccount[];
  /** Every account that is not managed, claimed or not. */
  others: OtherAccount[];
  wanted: Wanted[];
  enabled: Enabled;
  /** Who could make admins at the cluster's first sweep. Absent until then. */
  first?: FirstAdmin[];
  /** The shared passwords that are managed. */
  shared: SharedPassword[];
  /** The accounts that people have had since the oldest of those was set. */
  former: FormerAccount[];
  /** The problem, unless the cluster is retired and has no managed account left, and so may be switched off. */
  outage?: ListingProblem;
}

/** An account that the policy gives someone. */
export type Wanted = Omit<Due, "roles">;

/** All that has been read about one cluster. */
export interface Gathered {
  cluster: string;
  problem?: ListingProblem;
  state: ClusterState;
  accounts: Account[];
  entries: LedgerEntry[];
  claims: Claim[];
  first?: FirstAdmin[];
  shared?: SharedPassword[];
  former?: FormerAccount[];
  wanted: Wanted[];
}

/** Plans every account on every cluster. */
export function surveyAll(
  config: Config,
  people: People,
  gathered: Omit<Gathered, "wanted">[],
): ClusterSurvey[] {
  const wanted = people.all.filter(eligible).flatMap((person) => wantedBy(config, person));
  const wantedOn = groupBy(wanted, ({ cluster }) => cluster);
  return gathered.map((one) =>
    surveyCluster(config, people, { ...one, wanted: wantedOn.get(one.cluster) ?? [] }),
  );
}

function wantedBy(config: Config, person: Person): (Wanted & { cluster: string })[] {
  const bySignIn = groupBy(roleMatches(config, person), ({ signIn }) => signIn);
  return [...bySignIn].flatMap(([signIn, roles]) => {
    const username = accountName(config, person, signIn);
    return unique(roles.flatMap(({ clusters }) => clusters)).map((cluster) => ({
      cluster,
      person,
      signIn,
      username,
    }));
  });
}

export function surveyCluster(config: Config, people: People, gathered: Gathered): ClusterSurvey {
  const { cluster, problem, state, first, wanted, shared = [], former = [] } = gathered;
  const wantedAs = groupBy(wanted, ({ username = "" }) => nameKey(username));
  const accounts = usernamesOf(gathered).map((username): PlannedAccount => {
    const place = state.at(username);
    const logins = wantedAs.get(nameKey(username))?.flatMap(({ person }) => person.login ?? []);
    const situation = { config, cluster, username, people, logins, found: place.found, state };
    return { cluster, username, ...place, situation, plan: planAccount(situation) };
  });
  const others = gathered.accounts.filter(({ kind }) => kind !== "ours").map((one) => otherOf(one, people));
  const mayBeOff = config.clusters[cluster]?.retired && !accounts.some(({ entry }) => entry);
  const outage = mayBeOff ? undefined : problem;
  return {
    cluster,
    problem,
    outage,
    accounts,
    others,
    wanted,
    enabled: state.enabled,
    first,
    shared,
    former,
  };
}

/** The names to plan for. A DN that the cluster spells in its own way is among them once. */
function usernamesOf({ state, accounts, entries, claims, wanted }: Gathered): string[] {
  const ours = accounts.filter(({ kind }) => kind === "ours");
  const claimed = claims.filter(({ shared, username }) => !shared || state.at(username).lapsed);
  const listed = unique([...ours, ...claimed].map(({ username }) => username));
  const listedKeys = new Set(listed.map(nameKey));
  const rest = [...wanted, ...entries].flatMap(({ username }) => username ?? []);
  const unlisted = new Map(rest.map((username) => [nameKey(username), username]));
  for (const key of listedKeys) unlisted.delete(key);
  return [...listed, ...unlisted.values()].sort();
}

/** Every account that a cluster has, managed or not. */
export const accountsOn = ({ accounts, others }: ClusterSurvey): Account[] => [
  ...accounts.flatMap(({ found }) => (found?.kind === "ours" ? found : [])),
  ...others.map(({ account }) => account),
];

/** Everyone who has an account, awaits one, or owns a claimed one. */
export const peopleWithAccess = (clusters: ClusterSurvey[]): Person[] =>
  unique(
    clusters.flatMap(({ accounts, others, wanted }) => [
      ...accounts.flatMap(({ plan }) => plan.person ?? []),
      ...others.flatMap(({ account, people }) => (account.claim ? people : [])),
      ...wanted.map(({ person }) => person),
    ]),
  );

/** Whether the cluster has shown that it does not keep the planned change. */
export const isWriteNotKept = ({ found, entry, plan: { step } }: PlannedAccount): boolean =>
  step.do === "update" && found !== undefined && isStuck(entry, found, step.target);

export const losesAccess = ({ found, plan }: PlannedAccount): boolean => takesAccess(plan.step, found);

export function needsWork(account: PlannedAccount): boolean {
  const { found, entry, lapsed } = account;
  const { step } = account.plan;
  if (lapsed || account.plan.correctedAsOf !== undefined) return true;
  if (step.do === "nothing") return entry !== undefined && found?.kind !== "ours";
  if (step.do !== "keep") return !isWriteNotKept(account);
  return !inLedger(entry, step.id, step.target) || entry?.stuckAt !== undefined || entry?.unchecked === true;
}
