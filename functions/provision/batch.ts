import { type Admin, adminFinder, classify } from "../lib/core/account.ts";
import { groupBy, mapLimited } from "../lib/core/collections.ts";
import { messageOf } from "../lib/core/error-message.ts";
import { readWork, type Work } from "../lib/core/work.ts";
import { failedWith } from "../lib/element/errors.ts";
import { CONNECTIONS } from "../lib/element/transport.ts";
import { isolate } from "../lib/isolate.ts";
import { config, log, metric } from "../lib/runtime.ts";
import type { Services } from "../lib/services.ts";
import { readEntries } from "../lib/stores/ledger.ts";
import { loadPeople } from "../lib/stores/people.ts";
import { forget, reconcile, type Task, type View } from "./reconcile.ts";

interface Message {
  messageId: string;
  body: string;
}

/** A group's messages are one task, so they fail together, as a FIFO queue requires. */
type QueuedTask = Task & { ids: string[] };

/** Returns the ids of the messages to try again. */
export async function provision(services: Services, messages: Message[]): Promise<string[]> {
  const read = messages.map(({ messageId, body }) => ({ id: messageId, work: readWork(body) }));
  const unreadable = read.filter(({ work }) => !work).map(({ id }) => id);
  if (unreadable.length > 0)
    log.error("work in a format that this release cannot read", { messageIds: unreadable });

  const queued = read.filter((one): one is { id: string; work: Work } => one.work !== undefined);
  const tasks = [...groupBy(queued, ({ work }) => `${work.cluster}/${work.username}`).values()].map(
    (group): QueuedTask => ({
      ...(group.at(-1)?.work as Work),
      orders: group.flatMap(({ work }) => work.order ?? []),
      ids: group.map(({ id }) => id),
    }),
  );
  const failed = await Promise.all(
    [...groupBy(tasks, (task) => task.cluster)].map(([cluster, its]) =>
      provisionCluster(services, cluster, its),
    ),
  );
  return [...unreadable, ...failed.flat()];
}

function fail({ cluster, username, ids }: QueuedTask, error: unknown): string[] {
  metric("ProvisionFailures");
  log.error("account not provisioned, and will be tried again", {
    cluster,
    username,
    reason: messageOf(error),
  });
  return ids;
}

async function provisionCluster(services: Services, cluster: string, tasks: QueuedTask[]): Promise<string[]> {
  if (!Object.hasOwn(config.clusters, cluster)) {
    return isolate(tasks, (all) => mapLimited(all, 4, (task) => forget(services, task)).then(() => []), fail);
  }
  const listing = services.clusters(cluster).listAdmins();
  // The table is read while the list is on its way. Its failure is met below.
  listing.catch(() => undefined);
  let outage: unknown;

  const attempt = async (task: QueuedTask, view: View): Promise<string[]> => {
    try {
      if (outage) throw outage;
      await reconcile(services, task, view).catch(async (error) => {
        if (!failedWith(error, "unknown-outcome", "refused")) throw error;
        // An error's name does not say what became of a write, so list again and look.
        log.warn("write failed, looking again", { cluster, username: task.username, reason: error.message });
        const again = await look(services, [task], services.clusters(cluster).listAdmins());
        await reconcile(services, { ...task, refused: error.kind === "refused" }, again(task));
      });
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
      return (await mapLimited(some, CONNECTIONS, (task) => attempt(task, viewOf(task)))).flat();
    },
    fail,
  );
}

async function look(
  { table }: Services,
  tasks: Task[],
  listing: Promise<Admin[]>,
): Promise<(task: Task) => View> {
  const names = tasks.map((task) => task.username);
  const [admins, entries, named] = await Promise.all([
    listing,
    readEntries(table, tasks),
    loadPeople(table, config, { names }, Date.now()),
  ]);
  const find = adminFinder(admins);
  const views = new Map(
    names.map((username) => {
      const [admin, entry] = [find(username), entries.find((one) => one.username === username)];
      return [username, { entry, found: admin && classify(config, admin, entry) }];
    }),
  );
  // After a loss of the table, a leaver who came with only an id is found through the marker alone.
  const records = [...views.values()]
    .flatMap(({ found }) => found?.holding?.person ?? [])
    .filter((key) => !named.byRecord(key));
  const people = records.length > 0 ? await loadPeople(table, config, { names, records }, Date.now()) : named;
  return ({ username }) => ({ ...views.get(username), people });
}
