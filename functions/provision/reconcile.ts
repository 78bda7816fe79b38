import { type Account, type LedgerEntry, markedElsewhere } from "#core/access/account";
import { type Plan, planAccount } from "#core/access/plan";
import { policyDigest } from "#core/access/policy";
import type { Order, Work } from "#core/access/work";
import { leaveOf, type People } from "#core/people/people";
import { config, log } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { writeFinding } from "#lib/stores/last-findings";
import { readEntries } from "#lib/stores/ledger";
import { AccountChanges } from "./changes.ts";

export interface Task extends Omit<Work, "order"> {
  orders: Order[];
  /** The cluster has just refused a write for this account. */
  refused?: boolean;
}

export interface View {
  people: People;
  found?: Account;
  entry?: LedgerEntry;
}

const ordered = (task: Task, kind: Order["kind"]): boolean =>
  task.orders.some((order) => order.kind === kind);

/** Makes one account match the policy. */
export async function reconcile(services: Services, task: Task, view: View): Promise<void> {
  const { cluster, username } = task;
  const { people, entry } = view;
  const found = await removeUnmanaged(services, task, view.found);
  const withdraw = task.orders.some(
    (order) => order.kind === "withdraw" && order.policy === policyDigest(config),
  );
  const plan = planAccount({
    config,
    cluster,
    username,
    people,
    found,
    withdraw,
    adopt: ordered(task, "adopt"),
  });
  await carryOut(new AccountChanges(services, task, plan.why), task, plan, { people, found, entry });
  if (plan.finding) {
    log.warn("finding", { cluster, username, ...plan.finding });
    await writeFinding(services.table, { cluster, username, ...plan.finding });
  }
}

async function carryOut(
  changes: AccountChanges,
  task: Task,
  plan: Plan,
  { people, found, entry }: View,
): Promise<void> {
  const { step, leave } = plan;
  // A crash or a lost reply may have come between a leaver's removal and its record.
  const close = (): Promise<void> =>
    changes.close(entry, entry && leaveOf(people.byRecord(entry.holding.person)));
  const checkSecret = ordered(task, "check-secret");
  if (step.do === "remove" || step.do === "replace") {
    await changes.remove(found as Account, leave);
    if (step.do === "replace") await changes.create(step.target);
  } else if (step.do === "create") {
    const resumable = entry?.intent?.action === "created" && entry.id === undefined;
    if (entry && !resumable) await close();
    await changes.create(step.target, resumable ? entry : undefined, task.refused);
  } else if (step.do !== "nothing") {
    await changes.update(found as Account, entry, step, checkSecret);
  } else if (found?.kind !== "ours" && (entry || checkSecret)) {
    await close();
  }
}

/** Returns the account that is there afterwards. */
async function removeUnmanaged(
  services: Services,
  task: Task,
  found: Account | undefined,
): Promise<Account | undefined> {
  const order = task.orders.find((one) => one.kind === "remove-unmanaged");
  if (!order) return found;
  const listed = found?.clusterAdminID === order.id;
  if (listed && (found.kind !== "unmanaged" || markedElsewhere(config, found))) return found;
  await new AccountChanges(services, task, "revoked, with unmanaged accounts").removeUnmanaged(
    order,
    listed ? found : undefined,
  );
  return listed ? undefined : found;
}

/** For a cluster that the configuration no longer names, which cannot be dialled. */
export async function forget(services: Services, task: Task): Promise<void> {
  const { cluster, username } = task;
  if (!ordered(task, "forget"))
    return log.warn("work for a cluster that is not configured", { cluster, username });
  const [entry] = await readEntries(services.table, [task]);
  if (entry) await new AccountChanges(services, task, "the cluster is gone").forget(entry);
}
