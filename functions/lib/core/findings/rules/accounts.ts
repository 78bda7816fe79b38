// What a cluster's list shows to be wrong.

import { type Account, type Claim, canMakeAdmins, hasPassword, markedElsewhere } from "#core/access/account";
import { nameKey } from "#core/access/account-names";
import { type Hold, holdsOn, type IsHeld, isHeldUnder, removalsDue } from "#core/access/guard";
import type { OtherAccount } from "#core/access/owners";
import { clustersConcerned, covers, rolesOn } from "#core/access/policy";
import { accountNow, type ReviewedAccount, stillHas } from "#core/access/reviews";
import { signInProblems } from "#core/access/sign-in";
import {
  type ClusterSurvey,
  isWriteNotKept,
  losesAccess,
  type PlannedAccount,
  replan,
  type Wanted,
} from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { blockText, knownSince, leaveOf } from "#core/people/people";
import type { Person } from "#core/people/person";
import { timeText } from "#lib/general/time";
import { type Finding, holdsIn, raise } from "../finding.ts";
import { LONGEST_WAIT, type Snapshot } from "../snapshot.ts";
import { sharedPasswordFindings } from "./shared-passwords.ts";

export function clusterFindings(snapshot: Snapshot, survey: ClusterSurvey, isHeld: IsHeld): Finding[] {
  const { config, recorded } = snapshot;
  const { cluster, problem, outage, accounts, others } = survey;
  if (problem && !outage) return [];
  if (problem?.kind === "unknown-cluster") return [raise(problem.kind, problem)];

  const earlier = holdsIn(recorded).filter((hold) => hold.cluster === cluster);
  const holds = holdsOn(config, survey, earlier);
  const either = [
    ...overdueRemovals(snapshot, survey, holds),
    ...survey.shared.flatMap((password) => sharedPasswordFindings(snapshot, survey, password, isHeld)),
    ...droppedCluster(snapshot, survey),
    ...obstacleFindings(config, survey),
    ...others.flatMap((other) => otherFindings(config, survey, other, isHeld)),
  ];
  if (problem) return [raise(problem.kind, problem), ...either, ...whileUnlisted(recorded, cluster)];
  return [
    ...either,
    ...signInFindings(config, survey),
    ...accounts.flatMap(writeNotKept),
    ...accounts.flatMap((account) => heldRemoval(account, holds.get(account.username), earlier)),
  ];
}

/** What was found about an account while its cluster answered still stands, unless we can judge it from the table. */
const whileUnlisted = (recorded: Finding[], cluster: string): Finding[] =>
  recorded.filter(
    (one) =>
      one.cluster === cluster &&
      one.username !== undefined &&
      !["removal-overdue", "shared-password-known", "order-overdue", "review-removal"].includes(one.kind),
  );

function droppedCluster({ localClusters }: Snapshot, { cluster, accounts }: ClusterSurvey): Finding[] {
  const managed = accounts.filter(({ found }) => found?.kind === "ours").length;
  if (!localClusters || localClusters.includes(cluster) || managed === 0) return [];
  return [raise("cluster-dropped", { cluster, accounts: managed })];
}

function overdueRemovals(
  { config, pending, now }: Snapshot,
  survey: ClusterSurvey,
  holds: Map<string, Hold>,
): Finding[] {
  const { cluster, problem } = survey;
  const observed = isObserved(config, cluster);
  const notes = new Map(
    pending.filter((one) => one.cluster === cluster).map((one) => [nameKey(one.username), one]),
  );
  return removalsDue(survey, holds).flatMap((account) => {
    const { username, found, plan } = account;
    const noted = notes.get(nameKey(username));
    const since = Math.min(noted?.since ?? now, dueSince(account, now));
    const failure = problem ? "the cluster gives no list." : noted?.failure;
    if (!observed && failure === undefined && now - since < LONGEST_WAIT) return [];
    const { step, why, leave } = plan.inferred ? replan(account, { withdraw: true }) : plan;
    const login = (found?.holding ?? found?.claim?.owner)?.login;
    const change = { leaver: leave !== undefined, shrinks: step.do === "update", why };
    return {
      ...raise("removal-overdue", { cluster, username, login, ...change, since, failure, observed }),
      dueSince: timeText(since),
    };
  });
}

/** When we could first have acted. Only a sweep can date an inferred loss, or access that was raised by hand. */
function dueSince(account: PlannedAccount, now: number): number {
  const { entry, plan } = account;
  const { step, leave, person } = plan;
  if (leave) return knownSince(leave);
  const raisedByHand =
    step.do === "update" && entry?.intent === undefined && covers(step.target.access, entry?.access ?? []);
  if (!person || raisedByHand || !losesAccess(account)) return now;
  const times = person.sources
    .flatMap(({ facts }) => facts)
    .flatMap((fact) => [fact.at, fact.receivedAt, "expiresAt" in fact ? (fact.expiresAt ?? 0) : 0]);
  const { requested = [] } = person;
  // The requests of someone who may no longer ask are not read, so their ends are not known.
  if (requested.length === 0 && entry?.holding.grants?.some(({ request }) => request)) return now;
  const requestEnds = requested.map(({ until }) => until);
  return Math.max(0, ...[...times, ...requestEnds].filter((time) => time <= now));
}

export function heldRemoval(
  { plan, found }: PlannedAccount,
  hold: Hold | undefined,
  earlier: Hold[],
): Finding[] {
  if (!hold) return [];
  const { cluster, username, reason = "", losses, policy, approved } = hold;
  const swept = earlier.some(
    (one) => one.username === username && one.reason === reason && isHeldUnder(policy ?? "", one),
  );
  const { waitsUntil, limited } = plan;
  const login = limited && plan.person?.login;
  const data = { cluster, username, login, evidence: reason, reason, waitsUntil, approved, swept, limited };
  const { asOf = 0 } = found?.holding ?? found?.claim?.owner ?? {};
  const earlierId =
    plan.person && !plan.person.block && plan.person.inferredBreak > asOf ? plan.person.earlierId : undefined;
  return [{ ...raise("held-removal", { ...data, earlierId }), losses, policy, approved }];
}

/** Why some accounts cannot be made to match the policy. */
export const obstacleFindings = (config: Config, { cluster, accounts, wanted }: ClusterSurvey): Finding[] => [
  ...wanted.flatMap((one) => (one.username === undefined ? withoutDn(cluster, one) : [])),
  ...accounts.flatMap((account) => obstacleFinding(account, isObserved(config, cluster))),
];

function obstacleFinding(
  { cluster, username, found, plan: { obstacle } }: PlannedAccount,
  observed: boolean,
): Finding[] {
  return obstacle
    ? [raise(obstacle.kind, { cluster, username, ...obstacle, owner: found?.holding?.login, observed })]
    : [];
}

function withoutDn(cluster: string, { person: { login = "" } }: Wanted): Finding {
  const reason = `${login} should have an LDAP account, but no source gives their DN. Send it, or set ldap.dn`;
  return raise("unusable-name", { cluster, username: login, login, reason });
}

function writeNotKept(account: PlannedAccount): Finding[] {
  const { cluster, username, found, plan } = account;
  if (plan.step.do !== "update" || !found || !isWriteNotKept(account)) return [];
  return [raise("write-not-kept", { cluster, username, has: found.access, sent: plan.step.target.access })];
}

const signInFindings = (config: Config, { cluster, enabled }: ClusterSurvey): Finding[] =>
  signInProblems(config, cluster, enabled)
    .filter(({ blocks }) => blocks)
    .map(({ signIn, text }) => raise(signIn === "idp" ? "idp-off" : "ldap-off", { cluster, text }));

function otherFindings(
  config: Config,
  { cluster, first, shared }: ClusterSurvey,
  { account, people, leave }: OtherAccount,
  isHeld: IsHeld,
): Finding[] {
  const { username, claim } = account;
  const managed = shared.some(({ id }) => id === account.clusterAdminID);
  if (claim)
    return [
      ...ownerFinding(config, claim, people[0], isHeld, managed),
      ...accessRaised(account, claim, people[0]),
    ];
  if (account.kind !== "unmanaged") return [];
  const what = kindText(config, account);
  // Nothing follows from a leave while the guard holds it.
  if (leave && !isHeld(leave)) {
    const about = { cluster, username, login: people[0]?.login ?? "", what, why: blockText(leave) };
    return [
      {
        ...raise("leaver-account", { ...about, observed: isObserved(config, cluster) }),
        dueSince: timeText(knownSince(leave)),
      },
    ];
  }
  const wasThere = first?.some(
    (one) => one.clusterAdminID === account.clusterAdminID && one.username === username,
  );
  const isNew = wasThere === false && canMakeAdmins(account);
  return [
    raise("unmanaged-account", { cluster, username, what }),
    ...(isNew ? [raise("new-admin", { cluster, username })] : []),
  ];
}

function kindText(config: Config, account: Account): string {
  if (markedElsewhere(config, account)) return "an account of another environment";
  if (hasPassword(account)) return "an unmanaged local account";
  return account.authMethod === "Ldap" ? "an unmanaged LDAP account" : "an unmanaged SSO account";
}

function accessRaised({ access }: Account, claim: Claim, owner: Person | undefined): Finding[] {
  if (covers(claim.access, access)) return [];
  const { cluster, username } = claim;
  const login = owner?.login ?? claim.owner.login;
  return [
    raise("access-raised", { cluster, username, login, evidence: String(access.toSorted()), claim, access }),
  ];
}

/** A leaver's own account raises nothing here: it is removed. */
function ownerFinding(
  config: Config,
  claim: Claim,
  owner: Person | undefined,
  isHeld: IsHeld,
  managed: boolean,
): Finding[] {
  const { cluster, username, shared } = claim;
  const about = { cluster, username, login: owner?.login ?? claim.owner.login, claim };
  if (!owner)
    return [
      raise("unknown-person", { ...about, reason: `the table no longer has its owner, ${about.login}` }),
    ];
  const leave = leaveOf(owner);
  if (!leave) return lostLastRole(config, owner, claim) ? [raise("owner-without-role", about)] : [];
  return shared && !isHeld(leave) ? [raise("owner-left", { ...about, managed, why: blockText(leave) })] : [];
}

/** Someone who never had a role on a cluster has lost none: the claim is the operator's word for their access. */
function lostLastRole(config: Config, owner: Person, { cluster, hadRole }: Claim): boolean {
  if (owner.block || rolesOn(config, owner, cluster).length > 0) return false;
  return hadRole || clustersConcerned(config, owner).includes(cluster);
}

/** Each access that a reviewer said to remove, and that is still there. */
export function reviewFindings(clusters: ClusterSurvey[], removals: ReviewedAccount[]): Finding[] {
  return removals.flatMap((removal) => {
    const account = accountNow(clusters, removal);
    if (!account || !stillHas(account, removal)) return [];
    const login = (account.holding ?? account.claim?.owner)?.login ?? removal.login;
    return raise("review-removal", {
      ...removal,
      username: account.username,
      login,
      evidence: String(removal.at),
      account,
    });
  });
}
