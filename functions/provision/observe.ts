import { messageOf } from "#lib/general/error-message";
import { log } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { claimsAt } from "#lib/stores/claims";
import { look } from "./look.ts";
import type { Task } from "./reconcile.ts";
import { dropClaim } from "./remove.ts";

/**
 * The work for a cluster in observe mode. It only drops the claims of accounts that someone else has removed.
 * It never fails, since a sweep queues again whatever is still needed, then or once the cluster is enforced.
 */
export async function observe(services: Services, cluster: string, tasks: Task[]): Promise<void> {
  log.info("accounts left as they are, in observe mode", {
    cluster,
    usernames: tasks.map(({ username }) => username),
  });
  try {
    if ((await claimsAt(services.table, tasks)).length === 0) return;
    const viewOf = await look(services, tasks, services.clusters(cluster).listAdmins());
    for (const task of tasks) {
      const { lapsed } = viewOf(task);
      const job = {
        ...services,
        place: { cluster, username: task.username },
        cause: task.cause,
        why: "the account is gone",
      };
      if (lapsed) await dropClaim(job, lapsed, undefined);
    }
  } catch (error) {
    log.warn("claims were not checked", { cluster, reason: messageOf(error) });
  }
}
