import type { Config } from "#core/environment/config";
import type { Leave, People } from "#core/people/people";
import { groupBy, sameSet, unique } from "#lib/general/collections";
import { type Account, type Claim, inLedger, isStuck, type LedgerEntry } from "./account.ts";
import { nameKey } from "./account-names.ts";
import type { Due } from "./due.ts";
import type { Finding } from "./findings.ts";
import { type FirstAdmin, findingsOf, type Other, otherOf } from "./others.ts";
import { planAccount } from "./plan.ts";
import { signInProblems } from "./sign-in.ts";
import type { Listing, Place, Site } from "./site.ts";
import type { Plan, Situation } from "./situation.ts";

export type { Listing, Other };

/** An account that is ours, was ours or should be, or that is claimed as a person's own. */
export interface Reviewed extends Place {
  cluster: string;
  username: string;
  situation: Situation;
  plan: Plan;
}

/** The plan for an account if something were different: an order from the sweep or an operator, say. */
export const replan = ({ situation }: Reviewed, differences: Partial<Situation>): Plan =>
  planAccount({ ...situation, ...differences });

export interface ClusterSurvey {
  cluster: string;
  /** The cluster could not be listed, so `accounts` rests on the ledger. */
  problem?: Finding;
  accounts: Reviewed[];
  /** Every account that is not ours, claimed or not. */
  others: Other[];
  wanted: Wanted[];
  findings: Finding[];
  /** What is worth knowing, but calls nobody. */
  notes: string[];
  /** Whether an earlier sweep has noted who could make admins here. */
  sweptBefore: boolean;
}

/** An account that the policy gives someone. */
export type Wanted = Omit<Due, "roles">;

/** All that has been read about one cluster. */
export interface Gathered {
  cluster: string;
  problem?: Finding;
  site: Site;
  accounts: Account[];
  entries: LedgerEntry[];
  claims: Claim[];
  first?: FirstAdmin[];
  wanted: Wanted[];
}

export function surveyCluster(config: Config, people: People, gathered: Gathered): ClusterSurvey {
  const { cluster, problem, site, first, wanted } = gathered;
  const wantedAs = groupBy(wanted, ({ username = "" }) => nameKey(username));
  const accounts = usernamesOf(gathered).map((username): Reviewed => {
    const place = site.at(username);
    const logins = wantedAs.get(nameKey(username))?.flatMap(({ person }) => person.login ?? []);
    const situation = { config, cluster, username, people, logins, found: place.found, site };
    return { cluster, username, ...place, situation, plan: planAccount(situation) };
  });
  const others = gathered.accounts.filter(({ kind }) => kind !== "ours").map((one) => otherOf(one, people));
  const signIn = problem ? { findings: [], notes: [] } : signInReport(config, gathered);

  const findings = [
    ...(problem && problemMatters(config, cluster, accounts) ? [problem] : []),
    ...signIn.findings,
    ...wanted.flatMap((one) => (one.username === undefined ? withoutDn(cluster, one) : [])),
    ...accounts.flatMap(({ username, plan }) => (plan.finding ? { cluster, username, ...plan.finding } : [])),
    ...accounts.flatMap((account) => writeNotKept(account) ?? []),
    ...others.flatMap((other) => findingsOf(config, cluster, other, first)),
  ];
  return {
    cluster,
    problem,
    accounts,
    others,
    wanted,
    findings,
    notes: signIn.notes,
    sweptBefore: first !== undefined,
  };
}

/** The names to plan for. A DN that the cluster spells in its own way is among them once. */
function usernamesOf({ site, accounts, entries, claims, wanted }: Gathered): string[] {
  const ours = accounts.filter(({ kind }) => kind === "ours");
  const claimed = claims.filter(({ shared, username }) => !shared || site.at(username).lapsed);
  const listed = unique([...ours, ...claimed].map(({ username }) => username));
  const listedKeys = new Set(listed.map(nameKey));
  const rest = [...wanted, ...entries].flatMap(({ username }) => username ?? []);
  const unlisted = new Map(rest.map((username) => [nameKey(username), username]));
  for (const key of listedKeys) unlisted.delete(key);
  return [...listed, ...unlisted.values()].sort();
}

/** A retired cluster with nothing of ours on it may well be switched off. */
const problemMatters = (config: Config, cluster: string, accounts: Reviewed[]): boolean =>
  !config.clusters[cluster]?.retired || accounts.some(({ entry }) => entry);

function signInReport(
  config: Config,
  { cluster, site, wanted }: Gathered,
): { findings: Finding[]; notes: string[] } {
  const problems = signInProblems(config, cluster, site.enabled);
  const onTheWeb = new Set(wanted.filter(({ signIn }) => signIn === "idp").map(({ person }) => person));
  const shutOut = new Set(wanted.filter(({ person }) => !onTheWeb.has(person)).map(({ signIn }) => signIn));
  return {
    findings: problems
      .filter(({ blocks }) => blocks)
      .map(({ signIn, detail }) => ({ kind: signIn === "idp" ? "idp-off" : "ldap-off", cluster, detail })),
    notes: problems
      .filter(({ blocks, signIn }) => !blocks && shutOut.has(signIn))
      .map(({ detail }) => detail),
  };
}

function withoutDn(cluster: string, { person: { login } }: Wanted): Finding {
  const detail = `${login} should have an LDAP entry, but no source gives their DN. Send it, or set ldap.dn`;
  return { kind: "unusable-name", cluster, username: login, login, detail };
}

function writeNotKept({ cluster, username, found, entry, plan: { step } }: Reviewed): Finding | undefined {
  if (step.do !== "update" || !found || !isStuck(entry, found, step.target)) return undefined;
  const kept = sameSet(found.access, step.target.access)
    ? "does not keep our marker"
    : `keeps the access [${[...found.access].sort()}] when it is sent [${step.target.access}]`;
  const detail = `the cluster ${kept}. Run: element-access cluster check ${cluster}`;
  return { kind: "write-not-kept", cluster, username, detail };
}

export function needsWork(account: Reviewed): boolean {
  const { found, entry, lapsed } = account;
  const { step } = account.plan;
  if (lapsed) return true;
  if (step.do === "nothing") return entry !== undefined && found?.kind !== "ours";
  if (step.do !== "keep") return !writeNotKept(account);
  return !inLedger(entry, step.id, step.target) || entry?.stuckAt !== undefined;
}

const LEAVER_DEADLINE = 15 * 60_000;

/** The leaves of people who still have an account here, ours or not. */
export const openLeaves = ({
  accounts,
  others,
}: ClusterSurvey): { username: string; login?: string; leave: Leave }[] => [
  ...accounts.flatMap(({ username, found, plan: { leave } }) =>
    leave ? [{ username, login: (found?.holding ?? found?.claim?.owner)?.login, leave }] : [],
  ),
  ...others.flatMap(({ account, people, leave }) =>
    leave ? [{ username: account.username, login: people[0]?.login, leave }] : [],
  ),
];

export const isLate = (leave: Leave, now: number): boolean =>
  now - Math.max(leave.at, leave.receivedAt) > LEAVER_DEADLINE;
