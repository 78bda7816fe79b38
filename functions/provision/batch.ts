import type { Admin } from "#core/access/account";
import { nameKey } from "#core/access/account-names";
import { readWork, type Work } from "#core/access/work";
import { isObserved } from "#core/environment/mode";
import { digest, type WorkQueue } from "#core/environment/names";
import { leaveOf } from "#core/people/people";
import { failedWith } from "#lib/element/errors";
import { groupBy, mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { isolate } from "#lib/general/isolate";
import { config, log, metric } from "#lib/lambda/runtime";
import type { QueueingServices, Services } from "#lib/lambda/services";
import { ClusterLine } from "#lib/stores/cluster-line";
import { noteFailedChange } from "#lib/stores/orders";
import { inLockstep, type WaitForOthers } from "./lockstep.ts";
import { look } from "./look.ts";
import { observe } from "./observe.ts";
import { forget, reconcile, type Task, type View } from "./reconcile.ts";
import { type Delivery, retrySoon } from "./retry-soon.ts";
import { type LeaversWork, rotateSharedPasswords } from "./shared-passwords.ts";
import { ClusterTurn } from "./turns.ts";

/** Removals keep a cluster's two connections busy. Work that grants goes slower, and leaves AWS and the cluster to them. */
const ACCOUNTS_AT_ONCE: Record<WorkQueue, number> = { "work.fifo": 2, "urgent.fifo": 5 };

interface Message extends Delivery {
  messageId: string;
  body: string;
}

/** A group's messages are one task, so they fail together, as a FIFO queue requires. */
type QueuedTask = Task & { ids: string[] };

/** A task to try again. With no `reason` it has not failed, but only waits for other work. */
interface Unfinished {
  task: QueuedTask;
  reason?: string;
}

/** Returns the ids of the messages to try again. */
export async function provision(
  services: QueueingServices,
  queue: WorkQueue,
  messages: Message[],
): Promise<string[]> {
  const read = messages.map(({ messageId, body }) => ({ id: messageId, work: readWork(body) }));
  const unreadable = read.filter(({ work }) => !work).map(({ id }) => id);
  if (unreadable.length > 0)
    log.error("work in a format that this release cannot read", { messageIds: unreadable });

  const queued = read.filter((one): one is { id: string; work: Work } => one.work !== undefined);
  const tasks = [...groupBy(queued, ({ work }) => `${work.cluster}/${nameKey(work.username)}`).values()].map(
    (group): QueuedTask => ({
      // An operator's order is audited under their name, whatever came after it.
      ...((group.findLast(({ work }) => work.stored) ?? group.at(-1))?.work as Work),
      orders: group.flatMap(({ work }) => work.order ?? []),
      ids: group.map(({ id }) => id),
    }),
  );
  const failed = await Promise.all(
    [...groupBy(tasks, (task) => task.cluster)].map(async ([cluster, its]) => {
      const unfinished = await provisionCluster(services, queue, cluster, its);
      await noteFailures(services, unfinished);
      const ids = unfinished.flatMap(({ task }) => task.ids);
      const again = messages.filter(({ messageId }) => ids.includes(messageId));
      if (queue === "urgent.fifo") await retrySoon(services.queues, again);
      return ids;
    }),
  );
  return [...unreadable, ...failed.flat()];
}

function fail(task: QueuedTask, error: unknown): Unfinished[] {
  const { cluster, username } = task;
  const reason = messageOf(error);
  metric("ProvisionFailures");
  log.error("account not provisioned, and will be tried again", { cluster, username, reason });
  return [{ task, reason }];
}

/** Lets `status` tell a removal or an order that has failed from one that is on its way. Either queue may bring a removal. */
async function noteFailures({ table }: Services, unfinished: Unfinished[]): Promise<void> {
  await mapLimited(
    unfinished,
    10,
    async ({ task, reason }) => reason && noteFailedChange(table, task, reason),
  ).catch((error) => log.warn("a failure was not noted in the table", { reason: messageOf(error) }));
}

const accountOf = ({ username }: Task): string => digest(nameKey(username));

function putOff(task: QueuedTask): Unfinished[] {
  const { cluster, username } = task;
  log.warn("work put off, since earlier work at the cluster has not ended", { cluster, username });
  return [{ task }];
}

async function provisionCluster(
  services: Services,
  queue: WorkQueue,
  cluster: string,
  tasks: QueuedTask[],
): Promise<Unfinished[]> {
  if (!Object.hasOwn(config.clusters, cluster)) {
    return isolate(tasks, (all) => mapLimited(all, 4, (task) => forget(services, task)).then(() => []), fail);
  }
  if (isObserved(config, cluster)) return observe(services, cluster, tasks).then(() => []);
  const leavers: LeaversWork[] = [];
  const turn = new ClusterTurn(new ClusterLine(services.table, cluster), queue, tasks.map(accountOf));
  try {
    const blocked = await turn.begin();
    const free = tasks.filter((task) => !blocked.includes(accountOf(task)));
    const later = tasks.filter((task) => !free.includes(task)).flatMap(putOff);
    if (free.length === 0) return later;
    const listing = turn.watch(services.clusters(cluster).listAdmins());
    return [...later, ...(await reconcileAll(services, queue, cluster, free, listing, leavers))];
  } catch (error) {
    return tasks.flatMap((task) => fail(task, error));
  } finally {
    await turn.end();
    if (leavers.length > 0) await rotateSharedPasswords(services, cluster, leavers);
  }
}

/** Adds to `leavers` each finished task that was for someone who has gone. */
function reconcileAll(
  services: Services,
  queue: WorkQueue,
  cluster: string,
  tasks: QueuedTask[],
  listing: Promise<Admin[]>,
  leavers: LeaversWork[],
): Promise<Unfinished[]> {
  // The table is read while the list is on its way. Its failure is met below.
  listing.catch(() => undefined);
  let outage: unknown;

  const attempt = async (task: QueuedTask, view: View, wait: WaitForOthers): Promise<Unfinished[]> => {
    try {
      if (outage) throw outage;
      await reconcile(services, task, view, wait).catch(async (error) => {
        if (!failedWith(error, "unknown-outcome", "refused")) throw error;
        // An error's name does not say what became of a write, so list again and look.
        log.warn("write failed, looking again", { cluster, username: task.username, reason: error.message });
        const again = await look(services, [task], services.clusters(cluster).listAdmins());
        await reconcile(services, { ...task, refused: error.kind === "refused" }, again(task), wait);
      });
      const gone = view.people.byName(task.login ?? task.username).filter(leaveOf);
      leavers.push(
        ...gone.map(({ logins, revoked }) => ({
          username: task.username,
          logins,
          revoked: revoked !== undefined,
        })),
      );
      return [];
    } catch (error) {
      if (failedWith(error, "unreachable", "certificate", "wrong-password")) outage = error;
      return fail(task, error);
    }
  };
  return isolate(
    tasks,
    async (some) => {
      const looking = look(services, some, listing);
      const [listed] = await Promise.allSettled([listing, looking]);
      // No one account is to blame for a missing list, so trying each alone would only read the table again.
      if (listed.status === "rejected") return some.flatMap((task) => fail(task, listed.reason));
      const viewOf = await looking;
      const limit = ACCOUNTS_AT_ONCE[queue];
      return (await inLockstep(some, limit, (task, wait) => attempt(task, viewOf(task), wait))).flat();
    },
    fail,
  );
}
