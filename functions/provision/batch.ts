import { readWork, type Work } from "#core/access/work";
import { failedWith } from "#lib/element/errors";
import { CONNECTIONS } from "#lib/element/transport";
import { groupBy, mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { isolate } from "#lib/general/isolate";
import { config, log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { look } from "./look.ts";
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
