import { isDeepStrictEqual } from "node:util";
import type { Claim } from "#core/access/account";
import { readClaims } from "#lib/stores/claims";
import { sharedPasswordsOn } from "#lib/stores/shared-passwords";
import { count, plain } from "../terminal/output.ts";
import type { Deployment } from "./deployment.ts";

export interface Forgetting {
  cluster: string;
  /** The accounts that are forgotten. */
  usernames: string[];
  /** Those that provision has not come to yet. */
  queued: string[];
  /** Each claim there has `moved` to the cluster's new name, was `dropped`, or is `kept` until that name is known. */
  claims: { username: string; outcome: "moved" | "dropped" | "kept"; to?: string }[];
  /** The shared accounts whose passwords were managed under this name, and now are not. Their secrets stay. */
  unmanagedPasswords?: string[];
}

/** Has provision drop a cluster's ledger and secrets, and waits a while to see what it did. */
export async function forgetCluster(deployment: Deployment, cluster: string): Promise<Forgetting> {
  const before = await readClaims(deployment.readable);
  const managed = async (): Promise<string[]> =>
    (await sharedPasswordsOn(deployment.readable, cluster)).map(({ username }) => username);
  const managedBefore = await managed();
  const asked = await deployment.change({ command: "forget", cluster });
  const last = await deployment.surveyUntil([], ({ clusters }) =>
    clusters.every((one) => one.cluster !== cluster || one.accounts.every(({ entry }) => !entry)),
  );
  const after = await readClaims(deployment.readable);
  const claims = before
    .filter((claim) => claim.cluster === cluster)
    .map(({ username, id, at }): Forgetting["claims"][number] => {
      const isNew = (one: Claim): boolean =>
        one.cluster === cluster || !before.some((old) => isDeepStrictEqual(old, one));
      const to = after.find(
        (one) => one.username === username && one.id === id && one.at === at && isNew(one),
      )?.cluster;
      if (to === cluster) return { username, outcome: "kept" };
      return { username, outcome: to ? "moved" : "dropped", to };
    });
  const left = last.clusters.find((one) => one.cluster === cluster)?.accounts ?? [];
  const queued = left.flatMap(({ entry }) => entry?.username ?? []);
  const stillManaged = await managed();
  const stopped = managedBefore.filter((username) => !stillManaged.includes(username));
  const usernames = asked.filter((username) => !queued.includes(username));
  return { cluster, usernames, queued, claims, unmanagedPasswords: stopped.length > 0 ? stopped : undefined };
}

export function describeForgetting({
  cluster,
  usernames,
  queued,
  claims,
  unmanagedPasswords = [],
}: Forgetting): string {
  const done = `${cluster}: forgot ${count(usernames.length, "account")}.`;
  const waiting = `${done} Still queued: ${queued.join(", ")}. To see when that is done: element-access status`;
  const lines = claims.map(({ username, outcome, to }) => {
    const texts = {
      moved: `now counts on ${to}, which lists that account`,
      dropped: "is dropped, since no other cluster has that account unclaimed",
      kept: "stays, since it is not clear which cluster has that account. Forget again once all clusters answer, or claim it there first",
    };
    return plain(`The claim on ${username} ${texts[outcome]}.`);
  });
  const passwords = unmanagedPasswords.map((username) =>
    plain(
      `The password of ${username} is no longer rotated, and its secret stays under ${cluster}. If the cluster has a new name, run \`credential manage\` there.`,
    ),
  );
  return [queued.length === 0 ? done : waiting, ...lines, ...passwords].join("\n");
}
