import { count } from "../terminal/output.ts";
import type { Deployment } from "./deployment.ts";

export interface Forgetting {
  cluster: string;
  /** The accounts that are forgotten. */
  usernames: string[];
  /** Those that provision has not come to yet. */
  queued: string[];
}

/** Has provision drop a cluster's ledger and secrets, and waits a while to see what it did. */
export async function forgetCluster(deployment: Deployment, cluster: string): Promise<Forgetting> {
  const asked = await deployment.change({ command: "forget", cluster });
  const last = await deployment.surveyUntil([], ({ clusters }) =>
    clusters.every((one) => one.cluster !== cluster),
  );
  const left = last.clusters.find((one) => one.cluster === cluster)?.accounts ?? [];
  const queued = left.flatMap(({ entry }) => entry?.username ?? []);
  return { cluster, usernames: asked.filter((username) => !queued.includes(username)), queued };
}

export function describeForgetting({ cluster, usernames, queued }: Forgetting): string {
  const done = `${cluster}: forgot ${count(usernames.length, "account")}.`;
  if (queued.length === 0) return done;
  return `${done} Still queued: ${queued.join(", ")}. To see when that is done: element-access status`;
}
