// What an operator asks for is stored before the command answers, and the sweep carries it out after any
// crash or outage. A revoke, a link and a claim need no order, since they are stored as facts.

import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { digest, stackName } from "#core/environment/names";
import { type Account, type AccountKey, type Cause, hasPassword } from "./account.ts";
import { isLeaversOwn, type OtherAccount, removalRefusal } from "./owners.ts";
import { type ClusterSurvey, type PlannedAccount, replan } from "./survey.ts";
import type { Work } from "./work.ts";

export const ORDER_KINDS = ["rotate", "adopt", "remove-unmanaged", "forget"] as const;

export interface Order {
  kind: (typeof ORDER_KINDS)[number];
  cluster: string;
  /**
   * Without it, `rotate` means the service account. The others then mean every account that fits, on a
   * cluster that could not be listed at the time.
   */
  username?: string;
  /** A later account of the same name has another ID, and is not meant. */
  id?: number;
  login?: string;
  /** On `remove-unmanaged`: the operator gave the username, so it need not match the name of `login`. */
  named?: boolean;
  /** On `rotate`: the account is a shared one. */
  shared?: boolean;
  /** On a rotation that no operator asked for: which leavers call for it. */
  why?: string;
  cause: Cause;
}

/** A later order with the same key replaces an earlier one. */
export const orderKey = ({ kind, cluster, username, login }: Omit<Order, "cause">): string =>
  `${cluster}#${kind}#${digest(username ?? login ?? "")}`;

/** Whether `adopt` would take over this account for the person, or remove it for a managed one. */
export function isAdoptable(account: PlannedAccount, login: string | undefined): boolean {
  if (account.found?.kind !== "unmanaged" || account.plan.step.do !== "nothing") return false;
  const { step, person } = replan(account, { adopt: true });
  return step.do !== "nothing" && person?.login === (login ?? person?.login);
}

/** The work that carries out an order. On a cluster in observe mode the order waits. */
export const workForOrder = (config: Config, order: Order, survey: ClusterSurvey | undefined): Work[] =>
  isObserved(config, order.cluster) ? [] : workLeft(config, order, survey);

/** A rotation needs no work: Secrets Manager runs it. */
function workLeft(config: Config, order: Order, survey: ClusterSurvey | undefined): Work[] {
  if (!survey || (survey.problem && order.kind !== "forget")) return [];
  const { kind, cluster, login, cause } = order;
  const work = (username: string, more: Pick<Work, "order" | "urgent">): Work => ({
    cluster,
    username,
    login,
    cause,
    stored: true,
    ...more,
  });
  switch (kind) {
    case "rotate":
      return [];
    case "forget":
      return survey.accounts.flatMap(({ entry }) => (entry ? work(entry.username, { order: { kind } }) : []));
    case "adopt":
      return survey.accounts
        .filter((account) => isMeant(order, account.found) && isAdoptable(account, login))
        .map(({ username }) => work(username, { order: { kind } }));
    case "remove-unmanaged":
      return survey.others.flatMap((other) => {
        const { username, clusterAdminID: id } = other.account;
        const fits = login !== undefined && mayRemove(config, order, other);
        return fits ? work(username, { order: { kind, id, login }, urgent: true }) : [];
      });
  }
}

/** Whether a `remove-unmanaged` order covers an account. That its person has gone is checked apart. */
export function mayRemove(
  config: Config,
  order: Omit<Order, "kind" | "cause">,
  other: OtherAccount,
): boolean {
  const { login = "", named } = order;
  if (!isMeant(order, other.account)) return false;
  return named ? removalRefusal(config, other, login) === undefined : isLeaversOwn(config, other, login);
}

function isMeant({ username, id }: Pick<Order, "username" | "id">, account: Account | undefined): boolean {
  if (id !== undefined) return account?.clusterAdminID === id;
  return username === undefined || account?.username.toLowerCase() === username.toLowerCase();
}

/** Whether the cluster shows that nothing is left to do. An order that cannot be carried out is not done. */
export function isDone(config: Config, order: Order, survey: ClusterSurvey | undefined): boolean {
  const { kind, cluster, username } = order;
  if (kind === "forget")
    return !survey?.accounts.some(({ entry }) => entry) || Object.hasOwn(config.clusters, cluster);
  if (!survey || survey.problem) return false;
  if (order.shared) return !survey.shared.some((password) => password.username === username);
  if (kind === "rotate") {
    const hasIt = ({ found }: PlannedAccount): boolean =>
      found?.kind === "ours" && found.username === username && hasPassword(found);
    // While the account exists, the rotation itself ends the order.
    return username !== undefined && !survey.accounts.some(hasIt);
  }
  if (username === undefined) return workLeft(config, order, survey).length === 0;
  return !survey.others.some(({ account }) => isMeant(order, account));
}

/** The account whose failed change delays the order. */
export const accountOfOrder = (
  config: Config,
  { cluster, username = stackName(config) }: Omit<Order, "cause">,
): AccountKey => ({ cluster, username });
