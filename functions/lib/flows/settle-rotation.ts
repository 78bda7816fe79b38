import { randomUUID } from "node:crypto";
import type { SharedPassword } from "#core/access/account";
import { type Order, orderKey } from "#core/access/orders";
import type { Config } from "#core/environment/config";
import { isRotationPaused } from "#core/environment/mode";
import { type SecretKey, secretName, stackName } from "#core/environment/names";
import type { ElementClient } from "#lib/element/client";
import { failedWith } from "#lib/element/errors";
import type { Login } from "#lib/element/transport";
import type { Services } from "#lib/lambda/services";
import { audit } from "#lib/stores/audit";
import { withLease } from "#lib/stores/lease";
import { ORDER } from "#lib/stores/orders";
import { clearRotationFailure, closeRotation } from "#lib/stores/rotations";
import type { SecretVersion } from "#lib/stores/secrets";
import { SHARED } from "#lib/stores/shared-passwords";
import type { Table } from "#lib/stores/table";

/** The login that a secret stands for. What its value says is not trusted. */
export const usernameAt = (config: Config, secret: SecretKey): string => secret.username ?? stackName(config);

/** The ID of a shared account whose password is to change now. It changes only while an order stands. */
export async function orderedSharedId(table: Table, secret: SecretKey): Promise<number | undefined> {
  if (secret.kind !== "shared") return undefined;
  const [managed, order] = await Promise.all([
    SHARED.get(table, secret),
    ORDER.get(table, orderKey({ ...secret, kind: "rotate" })),
  ]);
  return order?.data.shared ? managed?.data.id : undefined;
}

export const isListed = async (cluster: ElementClient, id: number, username: string): Promise<boolean> =>
  (await cluster.listAdmins()).some((one) => one.clusterAdminID === id && one.username === username);

/** Sets a password. Returns the cluster's refusal, if it has refused and the password does not log in. */
export async function sendPassword(
  cluster: ElementClient,
  id: number,
  login: Login,
): Promise<string | undefined> {
  try {
    await cluster.modifyAdmin(id, { password: login.password });
    return undefined;
  } catch (error) {
    if (!failedWith(error, "refused", "unknown-outcome")) throw error;
    if (await cluster.accepts(login)) return undefined;
    if (error.kind === "refused") return error.message;
    throw error;
  }
}

/**
 * `unused` is a pending version that held no password of its own. `kept` is a shared one that does not log in,
 * while nothing shows which password does.
 */
export type Settled = "nothing" | "promoted" | "cleared" | "unused" | "kept";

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

  // A write that was never answered may still land. Sending the same password again makes that harmless.
  const sendAgain = async (password: string): Promise<string | undefined> => {
    const id = await orderedSharedId(table, secret);
    const login = { username: usernameAt(config, secret), password };
    if (id === undefined || isRotationPaused(config, secret)) return undefined;
    const cluster = clusters(secret.cluster);
    return (await isListed(cluster, id, login.username)) ? sendPassword(cluster, id, login) : undefined;
  };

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
    let works = await logsIn(version.password);
    if (!works && secret.kind === "shared") {
      const refusal = await sendAgain(version.password);
      works = await logsIn(version.password);
      if (!works && !refusal && !(await logsIn(currentPassword))) return "kept";
    }
    await closeRotation(table, name, pending);
    if (works) {
      await secrets.promote(secret, pending, current);
      await recordRotation(config, { table, clusters }, secret, version);
    }
    await secrets.clearPending(secret, pending);
    return works ? "promoted" : "cleared";
  });
}

/** Audits a password that has become current. If it was ordered, or is a shared one, the account's web sessions end too. */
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
  const managed = secret.kind === "shared" ? await SHARED.get(table, secret) : undefined;
  const why = managed ? whyShared(managed.data, order?.data) : "the new password logs in";
  const shared = secret.kind === "shared" || undefined;
  const endsSessions = (order || shared) && !isRotationPaused(config, secret);
  try {
    await audit(table, { at: Date.now(), action: "rotated", ...account, shared, why, cause }, { at, token });
    await clearRotationFailure(table, secretName(config, secret));
  } finally {
    if (endsSessions) await endSessionsOf(clusters(secret.cluster), account.username);
  }
  if (!endsSessions) return;
  // Only now has a leaver lost the shared account: until here they may have had a session.
  if (managed && at > (managed.data.changed?.at ?? 0))
    await SHARED.put(table, account, { ...managed.data, changed: { at, why } }, managed.rev);
  if (order) await table.delete(order, order.rev);
}

async function endSessionsOf(client: ElementClient, username: string): Promise<void> {
  const admin = (await client.listAdmins()).find((one) => one.username === username);
  if (admin) await client.endSessions(admin.clusterAdminID);
}

function whyShared({ changed, by }: SharedPassword, order: Order | undefined): string {
  const reason = order?.cause.reason ? ` (${order.cause.reason})` : "";
  if (!changed) return `${by} put it under management${reason}`;
  if (!order) return "an earlier rotation was finished";
  return order.why ?? `${order.cause.by ?? "an operator"} asked for a new one${reason}`;
}
