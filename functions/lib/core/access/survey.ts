import type { Config } from "#core/environment/config";
import { blockText, type Leave, leaveOf, type People, type Person } from "#core/people/people";
import { sameSet, unique } from "#lib/general/collections";
import {
  type Account,
  type Admin,
  adminFinder,
  classify,
  inLedger,
  isStuck,
  type LedgerEntry,
  markedElsewhere,
} from "./account.ts";
import { type Finding, peopleBehind } from "./findings.ts";
import { type Plan, planAccount, type Situation } from "./plan.ts";

/** A cluster's admins, or why there are none to be had. */
export type Listing = { admins: Admin[] } | { problem: Finding };

/** An account that is ours, was ours, or should be. */
export interface Reviewed {
  cluster: string;
  username: string;
  found?: Account;
  entry?: LedgerEntry;
  situation: Situation;
  plan: Plan;
}

/** The plan for an account if the sweep or an operator gave an order. */
export const replan = ({ situation }: Reviewed, orders: Pick<Situation, "withdraw" | "adopt">): Plan =>
  planAccount({ ...situation, ...orders });

/** An account that is not ours, and who it seems to be. */
export interface Other {
  account: Account;
  people: Person[];
  /** Everyone that it may stand for has left. */
  leave?: Leave;
}

export interface ClusterSurvey {
  cluster: string;
  /** The cluster could not be listed, so `accounts` rests on the ledger. */
  problem?: Finding;
  accounts: Reviewed[];
  others: Other[];
  findings: Finding[];
}

/** Every account on a cluster, as the ledger's entries for that cluster place it. */
export function classifyAll(config: Config, listing: Listing, entries: LedgerEntry[]): Account[] {
  const ledger = new Map(entries.map((entry) => [entry.username, entry]));
  const assumed = ({ id, username, access }: LedgerEntry): Admin[] =>
    id === undefined
      ? []
      : [{ clusterAdminID: id, username, access, attributes: null, authMethod: "Cluster" }];
  const admins = "admins" in listing ? listing.admins : entries.flatMap(assumed);
  return admins.map((admin) => classify(config, admin, ledger.get(admin.username)));
}

export function surveyCluster(
  config: Config,
  people: People,
  site: { cluster: string; accounts: Account[]; entries: LedgerEntry[]; wanted: string[]; problem?: Finding },
): ClusterSurvey {
  const { cluster, problem } = site;
  const find = adminFinder(site.accounts);
  const ledger = new Map(site.entries.map((entry) => [entry.username, entry]));
  const ours = site.accounts.filter(({ kind }) => kind === "ours").map(({ username }) => username);
  const accounts = unique([...ours, ...ledger.keys(), ...site.wanted])
    .sort()
    .map((username): Reviewed => {
      const found = find(username);
      const situation = { config, cluster, username, people, found };
      return {
        cluster,
        username,
        found,
        entry: ledger.get(username),
        situation,
        plan: planAccount(situation),
      };
    });
  const others = site.accounts
    .filter(({ kind }) => kind !== "ours")
    .map((account) => otherOf(account, people));

  const findings = [
    ...accounts.flatMap(({ username, plan }) =>
      plan.finding ? [{ cluster, username, ...plan.finding }] : [],
    ),
    ...accounts.flatMap((account) => writeNotKept(account) ?? []),
    ...others.flatMap((other) =>
      other.account.kind === "unmanaged" ? [unmanaged(config, cluster, other)] : [],
    ),
  ];
  // A retired cluster with nothing of ours on it may well be switched off.
  const matters = problem && !(config.clusters[cluster]?.retired && accounts.length === 0);
  return { cluster, problem, accounts, others, findings: matters ? [problem, ...findings] : findings };
}

function otherOf(account: Account, all: People): Other {
  const people = account.kind === "unmanaged" ? peopleBehind(account, all) : [];
  return { account, people, leave: people.every(leaveOf) ? leaveOf(people[0]) : undefined };
}

function unmanaged(config: Config, cluster: string, { account, people, leave }: Other): Finding {
  const { username, authMethod } = account;
  const what = markedElsewhere(config, account)
    ? "an account of another environment"
    : authMethod === "Cluster"
      ? "a local account that we did not make"
      : `an ${authMethod === "Ldap" ? "LDAP" : "IdP"} entry`;
  return leave
    ? {
        kind: "leaver-account",
        cluster,
        username,
        detail: `${what} matches ${people[0]?.login}: ${blockText(leave)}`,
      }
    : { kind: "unmanaged-account", cluster, username, detail: what };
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
  const { found, entry } = account;
  const { step } = account.plan;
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
    leave ? [{ username, login: found?.holding?.login, leave }] : [],
  ),
  ...others.flatMap(({ account, people, leave }) =>
    leave ? [{ username: account.username, login: people[0]?.login, leave }] : [],
  ),
];

export const isLate = (leave: Leave, now: number): boolean =>
  now - Math.max(leave.at, leave.receivedAt) > LEAVER_DEADLINE;
