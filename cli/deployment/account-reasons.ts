import { sameName } from "#core/access/account-names";
import type { OtherAccount } from "#core/access/owners";
import type { ClusterSurvey, PlannedAccount, Wanted } from "#core/access/survey";
import { isObserved } from "#core/environment/mode";
import type { Finding } from "#core/findings/finding";
import { blockText, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { when } from "../terminal/output.ts";

/** An account that a person has, or with no username one that they lack. */
export interface AccountReason {
  cluster: string;
  username?: string;
  access: string[];
  why: string;
}

/** What keeps a person out, whatever their roles. */
export function obstacle(person: Person): string | undefined {
  const { block, holdsLogin } = person;
  if (block) return `${blockText(block)} (${when(block.at)})`;
  return holdsLogin ? undefined : "the login has a new holder";
}

/** Why a person has each account on a cluster, and lacks any other. `held` are the accounts that they have. */
export function accountReasons(
  survey: ClusterSurvey,
  person: Person,
  held: PlannedAccount[],
  findings: Finding[],
): AccountReason[] {
  const { cluster, accounts, others, wanted, problem } = survey;
  const caveat = problem ? ` (as last recorded: the cluster is ${problem.kind})` : "";
  const ours = accounts.filter((account) => held.includes(account) && account.found?.kind === "ours");
  const has = ours.map((account) => ({
    cluster,
    username: account.found?.username,
    access: account.found?.access.toSorted() ?? [],
    why: planText(account) + caveat,
  }));
  const isMade = ({ username = "" }: Wanted): boolean => ours.some((one) => sameName(one.username, username));
  const lacks = wanted
    .filter((one) => one.person === person && !isMade(one))
    .map((one) => ({ cluster, access: [], why: lackText(one, accounts) + caveat }));
  const none = { cluster, access: [], why: obstacle(person) ?? "no role gives access here" };
  const notOurs = others
    .filter(({ people }) => people.includes(person))
    .map((one) => otherReason(survey, one, findings));
  return [...has, ...lacks, ...(has.length + lacks.length === 0 ? [none] : []), ...notOurs];
}

function lackText({ person, username }: Wanted, accounts: PlannedAccount[]): string {
  if (username === undefined) return "a role gives an LDAP account, but no source gives their DN";
  const account = accounts.find((one) => sameName(one.username, username));
  if (account?.plan.person === person) return planText(account);
  return `${person.login} has no account, because ${account?.plan.person?.login ?? "someone unknown"} has the same username`;
}

function planText({
  cluster,
  situation,
  plan: { step, why, inferred, waitsUntil, obstacle },
}: PlannedAccount): string {
  const parts = [
    why,
    step.do !== "keep" &&
      step.do !== "nothing" &&
      `waiting to ${step.do}${isObserved(situation.config, cluster) ? " once the cluster is enforced" : ""}`,
    inferred && `awaits the sweep or approval: ${inferred}`,
    waitsUntil && `waits until ${waitsUntil}`,
    obstacle?.reason,
  ];
  return unique(parts).filter(Boolean).join("; ");
}

function otherReason(
  { cluster, accounts }: ClusterSurvey,
  { account }: OtherAccount,
  findings: Finding[],
): AccountReason {
  const { username, access, authMethod, claim } = account;
  if (!claim) return { cluster, username, access, why: `unmanaged (${authMethod})` };
  const plan = claim.shared ? undefined : accounts.find((one) => one.username === username)?.plan;
  const parts = [
    claim.shared ? "claimed as shared" : "claimed as their own",
    claim.purpose,
    plan && plan.step.do !== "nothing" && `waiting to remove: ${plan.why}`,
    plan?.inferred && `awaits the sweep or approval: ${plan.inferred}`,
    ...findings
      .filter((one) => one.cluster === cluster && one.username === username)
      .map(({ kind }) => `finding: ${kind}`),
  ];
  return { cluster, username, access, why: parts.filter(Boolean).join("; ") };
}
