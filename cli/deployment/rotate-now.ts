import { setTimeout as pause } from "node:timers/promises";
import { orderKey } from "#core/access/orders";
import { type SecretKey, secretName } from "#core/environment/names";
import { ORDER } from "#lib/stores/orders";
import { LONGEST_LAG_MS, readUntil } from "#lib/stores/read-lag";
import { readRotationFailure } from "#lib/stores/rotations";
import type { Deployment } from "./deployment.ts";

const LONGEST_WAIT_MS = 180_000;
/** How long a rotation may be out of sight before it counts as over, since reads can be stale. */
const GRACE = LONGEST_LAG_MS + 1000;
const SESSIONS_MS = 15_000;
/** After this many failed steps, waiting for Secrets Manager's next try is not worth the operator's time. */
const FAILED_STEPS = 3;

/** The rotation has neither finished nor been dropped. AWS does not say when it tries a failed step again. */
export class StillGoing extends Error {}

/** Rotates one secret and waits for the result. Throws with the cause if it fails. */
export async function rotateNow(
  deployment: Deployment,
  place: SecretKey,
  deadline = Date.now() + LONGEST_WAIT_MS,
): Promise<void> {
  const { table, secrets } = deployment.stores;
  const { cluster, username } = place;
  const name = secretName(deployment.config, place);
  const failedBefore = (await readRotationFailure(table, name))?.count ?? 0;
  const { versionId, replaces } = await deployment.change({
    command: "rotate",
    cluster,
    username,
    shared: place.kind === "shared" || undefined,
  });
  let lastSeen = Date.now();
  let reason: string | undefined;
  for (let wait = 50; Date.now() < deadline; wait = Math.min(wait * 1.5, 1000)) {
    await pause(wait);
    const [secret, failure] = await Promise.all([secrets.describe(place), readRotationFailure(table, name)]);
    if (secret?.current === versionId && !secret.deleted) return sessionsEnded(deployment, place);
    if (failure?.token === versionId) reason = failure.reason;
    if (secret?.pending === versionId && !secret.deleted) {
      lastSeen = Date.now();
      if (failure && failure.count >= failedBefore + FAILED_STEPS) break;
    }
    if (Date.now() - lastSeen < GRACE) continue;
    if (!secret || secret.deleted) throw new Error("the account was removed meanwhile");
    if (secret.current !== replaces) return sessionsEnded(deployment, place);
    if (reason) throw new Error(reason);
    // A sweep took the fresh, still empty version for a stranded one.
    return rotateNow(deployment, place, deadline);
  }
  const lastTry = reason ? ` Its last try met: ${reason.replace(/\.$/, "")}.` : "";
  throw new StillGoing(
    `Secrets Manager or the next sweep will take it up.${lastTry} See: element-access status`,
  );
}

/** The rotation ends its order once the account's web sessions have ended. */
async function sessionsEnded({ stores }: Deployment, secret: SecretKey): Promise<void> {
  const read = (): Promise<unknown> => ORDER.get(stores.table, orderKey({ ...secret, kind: "rotate" }));
  if (await readUntil(read, (order) => !order, SESSIONS_MS))
    throw new StillGoing(
      "The password has changed, but its web sessions are not known to have ended. The next sweep goes on with that.",
    );
}
