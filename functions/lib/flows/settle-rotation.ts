import { randomUUID } from "node:crypto";
import { orderKey } from "#core/access/orders";
import type { Config } from "#core/environment/config";
import { isRotationPaused } from "#core/environment/mode";
import { type SecretKey, secretName, stackName } from "#core/environment/names";
import type { Services } from "#lib/lambda/services";
import { audit } from "#lib/stores/audit";
import { withLease } from "#lib/stores/lease";
import { ORDER } from "#lib/stores/orders";
import { clearRotationFailure, closeRotation } from "#lib/stores/rotations";
import type { SecretVersion } from "#lib/stores/secrets";

/** The login that a secret stands for. What its value says is not trusted. */
export const usernameAt = (config: Config, secret: SecretKey): string => secret.username ?? stackName(config);

/** `unused` is a pending version that held no password of its own. */
export type Settled = "nothing" | "promoted" | "cleared" | "unused";

/** Resolves a stranded `AWSPENDING` by trying it. If the cluster cannot say, it throws and leaves it. */
export function settle(
  config: Config,
  { table, secrets, clusters }: Services,
  secret: SecretKey,
): Promise<Settled> {
  const name = secretName(config, secret);
  const logsIn = async (password: string | undefined): Promise<boolean> =>
    password !== undefined &&
    clusters(secret.cluster).accepts({ username: usernameAt(config, secret), password });

  return withLease(table, name, randomUUID(), async () => {
    const { pending, current } = (await secrets.describe(secret)) ?? {};
    if (!pending) return "nothing";
    const currentPassword = (await secrets.read(secret))?.password;
    let version = await secrets.read(secret, { versionId: pending });
    // A version that looks empty may be the one in use, unless the current one is.
    if (!version && !(await logsIn(currentPassword)))
      version = await secrets.readExpected(secret, { versionId: pending });
    if (!version?.password || version.password === currentPassword) {
      await closeRotation(table, name, pending);
      await secrets.clearPending(secret, pending);
      return "unused";
    }
    const works = await logsIn(version.password);
    await closeRotation(table, name, pending);
    if (works) {
      await secrets.promote(secret, pending, current);
      await recordRotation(config, { table, clusters }, secret, version);
    }
    await secrets.clearPending(secret, pending);
    return works ? "promoted" : "cleared";
  });
}

/** Audits a password that has become current. If an operator asked for it, the account's web sessions end too. */
export async function recordRotation(
  config: Config,
  { table, clusters }: Pick<Services, "table" | "clusters">,
  secret: SecretKey,
  { createdAt: at, versionId: token }: SecretVersion,
): Promise<void> {
  const account = { cluster: secret.cluster, username: usernameAt(config, secret) };
  const stored = await ORDER.get(table, orderKey({ ...secret, kind: "rotate" }));
  // A password that is older than the order may be the one that leaked.
  const order = stored && stored.data.cause.at <= at ? stored : undefined;
  const cause = { at, receivedAt: at, ...order?.data.cause, type: "rotation", eventId: token };
  await audit(
    table,
    { at: Date.now(), action: "rotated", ...account, why: "the new password logs in", cause },
    { at, token },
  );
  await clearRotationFailure(table, secretName(config, secret));
  if (!order || isRotationPaused(config, secret)) return;

  const client = clusters(secret.cluster);
  const admin = (await client.listAdmins()).find(({ username }) => username === account.username);
  if (admin) await client.endSessions(admin.clusterAdminID);
  await table.delete(order, order.rev);
}
