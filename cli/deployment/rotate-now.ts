import { setTimeout as pause } from "node:timers/promises";
import { type SecretPlace, secretName } from "#core/environment/names";
import { readRotationFailure } from "#lib/stores/rotation-failures";
import type { Deployment } from "./deployment.ts";

const PATIENCE = 180_000;
/** How long Secrets Manager gets to try again after a failed step, or to show that it has begun. */
const GRACE = 5000;

/** Rotates one secret and waits for the result. Throws with the cause if it fails. */
export async function rotateNow(
  deployment: Deployment,
  place: SecretPlace,
  deadline = Date.now() + PATIENCE,
): Promise<void> {
  const { table, secrets } = deployment.stores;
  const name = secretName(deployment.config, place);
  const { versionId, replaces } = await deployment.ask({ command: "rotate", ...place });
  let hopeful = Date.now();
  for (let wait = 50; Date.now() < deadline; wait = Math.min(wait * 1.5, 1000)) {
    await pause(wait);
    const [secret, failure] = await Promise.all([secrets.describe(place), readRotationFailure(table, name)]);
    if (!secret || secret.deleted) throw new Error("the account was removed meanwhile");
    if (secret.current !== replaces) return;
    const reason = failure?.token === versionId ? failure.reason : undefined;
    if (secret.pending && !reason) hopeful = Date.now();
    if (Date.now() - hopeful < GRACE) continue;
    if (reason) throw new Error(reason);
    // A sweep took the fresh, still empty version for a stranded one.
    return rotateNow(deployment, place, deadline);
  }
  throw new Error("the rotation has not finished yet. See: element-access status");
}
