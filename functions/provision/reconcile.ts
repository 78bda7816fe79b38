import type { AccountState, ClusterState } from "#core/access/cluster-state";
import { lossesOrdered } from "#core/access/guard";
import { isHeldByLimit } from "#core/access/leaver-limit";
import { mayRemove } from "#core/access/orders";
import { isLeaversOwn, type OtherAccount, otherOf } from "#core/access/owners";
import type { Plan } from "#core/access/plan/situation";
import type { Work, WorkOrder } from "#core/access/work";
import { leaveOf, type People } from "#core/people/people";
import { config, log } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { readEntries } from "#lib/stores/ledger";
import { ORDER } from "#lib/stores/orders";
import { create } from "./create.ts";
import type { ClusterJob, Job } from "./job.ts";
import { planWithinLimit } from "./leaver-limit.ts";
import type { WaitForOthers } from "./lockstep.ts";
import { close, dropClaim, forgetEntry, remove, removeUnmanaged } from "./remove.ts";
import { Sessions } from "./sessions.ts";
import { update } from "./update.ts";

export interface Task extends Omit<Work, "order"> {
  orders: WorkOrder[];
  /** The cluster has just refused a write for this account. */
  refused?: boolean;
}

export interface View extends AccountState {
  people: People;
  state: ClusterState;
}

const ordered = (task: Task, kind: WorkOrder["kind"]): boolean =>
  task.orders.some((order) => order.kind === kind);

const jobOf = ({ table, secrets }: Services, { cluster, username, cause }: Task, why: string): Job => ({
  table,
  secrets,
  place: { cluster, username },
  cause,
  why,
});

/** Makes one account match the policy. */
export async function reconcile(
  services: Services,
  task: Task,
  before: View,
  waitForOthers: WaitForOthers,
): Promise<void> {
  const { cluster, username, login, orders } = task;
  const { people, state } = before;
  const client = services.clusters(cluster);
  const sessions = new Sessions(client, before);
  const highestId = Math.max(...state.admins.map(({ clusterAdminID }) => clusterAdminID));
  const job = (why: string): ClusterJob => ({
    ...jobOf(services, task, why),
    client,
    sessions,
    highestId,
    waitForOthers,
  });

  const view = await afterRevoke(job("revoked, with unmanaged accounts"), task, before);
  const plan = await planWithinLimit(job("the limit on leavers"), {
    config,
    cluster,
    username,
    people,
    state,
    logins: login ? [login] : [],
    found: view.found,
    withdraw: lossesOrdered(config, orders),
    adopt: ordered(task, "adopt"),
  });
  await carryOut(job(plan.why), task, plan, view);
  await dropLapsedClaim(job(plan.why), view);
  if (plan.obstacle) log.warn("finding", { cluster, username, ...plan.obstacle });
}

async function carryOut(job: ClusterJob, task: Task, plan: Plan, view: View): Promise<void> {
  const { step } = plan;
  const { found, entry } = view;
  // What comes before a creation must not wait for the batch, or the person would be without an account meanwhile.
  const atOnce: ClusterJob = { ...job, waitForOthers: () => Promise.resolve() };
  if (step.do === "nothing") {
    if (found?.kind !== "ours") await tidy(job, task, view);
  } else if (step.do === "create") {
    const resumable = entry?.intent?.action === "created" && entry.id === undefined;
    if (!resumable) await closeEntry(atOnce, view);
    await create(job, step.target, resumable ? entry : undefined, task.refused);
  } else if (!found) {
    throw new Error(`${task.cluster}: the plan is to ${step.do} ${task.username}, which is not there`);
  } else if (step.do === "remove") {
    await remove(job, found, plan);
  } else if (step.do === "replace") {
    await remove(atOnce, found, plan);
    await create(job, step.target);
  } else {
    const checkSecret = ordered(task, "check-secret");
    await update(job, { action: step.do, found, entry, target: step.target, checkSecret });
  }
}

/** A crash or a lost reply may have come between a leaver's removal and its record. */
async function closeEntry(job: ClusterJob, { entry, people }: View): Promise<void> {
  if (entry) await close(job, entry, leaveOf(people.byRecord(entry.holding.person)));
}

/** If a leaver's claimed account is simply gone, we may have removed it before a crash or a lost reply. */
async function dropLapsedClaim(job: Job, { lapsed, found, people }: View): Promise<void> {
  if (!lapsed) return;
  const mayBeOurDoing = !found && !lapsed.shared;
  await dropClaim(job, lapsed, mayBeOurDoing ? leaveOf(people.byRecord(lapsed.owner.person)) : undefined);
}

/** Where we have no account and want none, an entry, a secret or a leaver's session may be left. */
async function tidy(job: ClusterJob, task: Task, view: View): Promise<void> {
  if (view.entry) return closeEntry(job, view);
  if (ordered(task, "check-secret")) await job.secrets.delete(job.place);
  const { login = "" } = task;
  const leaver = view.people
    .byName(login)
    .find((one) => one.login === login && one.holdsLogin && leaveOf(one));
  // Only the sweep knows whether the guard holds an absence.
  const mayBeHeld = leaver && (leaver.block?.absence || isHeldByLimit(leaver, task.cluster));
  if (leaver && (!mayBeHeld || ordered(task, "end-sessions")))
    await job.sessions.endOf({ person: leaver.records[0] ?? "", login }, login);
}

/** Carries out `revoke --unmanaged`, and returns what is there afterwards. */
async function afterRevoke(job: ClusterJob, task: Task, view: View): Promise<View> {
  const order = task.orders.find((one) => one.kind === "remove-unmanaged");
  if (!order) return view;
  const found = view.found?.clusterAdminID === order.id ? view.found : undefined;
  const leave = leaveOf(
    view.people.byName(order.login).find((one) => one.login === order.login && one.holdsLogin),
  );
  // A message proves nothing: the person must have gone, and the account must bear their name or be named by an operator.
  const isTheirs = async (other: OtherAccount): Promise<boolean> =>
    isLeaversOwn(config, other, order.login) || (await isNamedByOperator(job, other, order.login));
  if (!leave || (found && !(await isTheirs(otherOf(found, view.people))))) {
    log.warn("an unmanaged account was not removed, since it is not a leaver's", {
      ...job.place,
      login: order.login,
    });
    return view;
  }
  await removeUnmanaged(job, order, found, leave);
  return found ? { ...view, found: undefined } : view;
}

/** For `revoke --account`. The stored order is the operator's word. */
async function isNamedByOperator(
  { table, place }: Job,
  other: OtherAccount,
  login: string,
): Promise<boolean> {
  const orders = await ORDER.list(table, { prefix: `${place.cluster}#remove-unmanaged#` });
  return orders.some(({ data }) => data.named && data.login === login && mayRemove(config, data, other));
}

/** For a cluster that the configuration no longer names, which cannot be dialled. */
export async function forget(services: Services, task: Task): Promise<void> {
  const { cluster, username } = task;
  if (!ordered(task, "forget"))
    return log.warn("work for a cluster that is not configured", { cluster, username });
  const [entry] = await readEntries(services.table, [task]);
  if (entry) await forgetEntry(jobOf(services, task, "the cluster is gone"), entry);
}
