import { randomUUID } from "node:crypto";
import type { Config } from "#core/environment/config";
import { type SecretPlace, secretName, stackName } from "#core/environment/names";
import type { Services } from "#lib/lambda/services";
import { audit } from "#lib/stores/audit";
import { closeRotation } from "#lib/stores/closed-rotations";
import { withLease } from "#lib/stores/lease";
import { clearRotationFailure } from "#lib/stores/rotation-failures";
import type { SecretVersion } from "#lib/stores/secrets";
import type { Table } from "#lib/stores/table";

/** The login that a secret's place stands for. What its value says is not trusted. */
export const usernameAt = (config: Config, place: SecretPlace): string => place.username ?? stackName(config);

/** `unused` is a pending version that held no password of its own. */
export type Settled = "nothing" | "promoted" | "cleared" | "unused";

/** Resolves a stranded `AWSPENDING` by trying it. If the cluster cannot say, it throws and leaves it. */
export function settle(
  config: Config,
  { table, secrets, clusters }: Services,
  place: SecretPlace,
): Promise<Settled> {
  const name = secretName(config, place);
  const logsIn = async (password: string | undefined): Promise<boolean> =>
    password !== undefined &&
    clusters(place.cluster).accepts({ username: usernameAt(config, place), password });

  return withLease(table, name, randomUUID(), async () => {
    const { pending, current } = (await secrets.describe(place)) ?? {};
    if (!pending) return "nothing";
    const currentPassword = (await secrets.read(place))?.password;
    let version = await secrets.read(place, { versionId: pending });
    // A version that looks empty may be the one in use, unless the current one is.
    if (!version && !(await logsIn(currentPassword)))
      version = await secrets.readExpected(place, { versionId: pending });
    if (!version?.password || version.password === currentPassword) {
      await closeRotation(table, name, pending);
      await secrets.clearPending(place, pending);
      return "unused";
    }
    const works = await logsIn(version.password);
    await closeRotation(table, name, pending);
    if (works) {
      await secrets.promote(place, pending, current);
      await recordRotation(config, table, place, version);
    }
    await secrets.clearPending(place, pending);
    return works ? "promoted" : "cleared";
  });
}

export async function recordRotation(
  config: Config,
  table: Table,
  place: SecretPlace,
  version: SecretVersion,
): Promise<void> {
  const { createdAt: at, versionId: token } = version;
  const account = { cluster: place.cluster, username: usernameAt(config, place) };
  const cause = { type: "rotation", eventId: token, at, receivedAt: at };
  await audit(
    table,
    { at: Date.now(), action: "rotated", ...account, why: "the new password logs in", cause },
    { at, token },
  );
  await clearRotationFailure(table, secretName(config, place));
}
