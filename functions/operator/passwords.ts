import { accountOfOrder, type Order } from "#core/access/orders";
import { isRotationPaused, observedText } from "#core/environment/mode";
import { secretName, secretOf } from "#core/environment/names";
import type { PasswordReport } from "#core/findings/snapshot";
import { listSecrets, passwordReports } from "#lib/flows/password-ages";
import { settle } from "#lib/flows/settle-rotation";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import type { Replies, RequestTo } from "#lib/lambda/requests";
import { config, warnOfItem } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { readLedger } from "#lib/stores/ledger";
import { noteFailedChange, writeOrders } from "#lib/stores/orders";
import { readUntil, USUAL_LAG_MS } from "#lib/stores/read-lag";
import { readRotationFailures } from "#lib/stores/rotations";
import { SHARED } from "#lib/stores/shared-passwords";

export async function listPasswords({ table, secrets }: Services): Promise<PasswordReport[]> {
  const [all, entries, failures] = await Promise.all([
    SHARED.all(table.skipping(warnOfItem)).then((shared) => listSecrets(secrets, shared)),
    readLedger(table.skipping(warnOfItem)),
    readRotationFailures(table.skipping(warnOfItem)),
  ]);
  return passwordReports(all, entries, failures);
}

/** Stores all that one `rotate` asks for, before any is started. One with a `failure` cannot be started now. */
export async function orderRotations(
  { table }: Services,
  { secrets, ...actor }: RequestTo<"order-rotations">,
): Promise<null> {
  const cause = causeNow("rotate", actor);
  await mapLimited(secrets, 16, async ({ failure, ...secret }) => {
    const order: Order = { kind: "rotate", ...secret, cause };
    await writeOrders(table, [order]);
    if (failure) await noteFailedChange(table, accountOfOrder(config, order), failure);
  });
  return null;
}

export async function startRotation(
  services: Services,
  { cluster, username, shared, ...actor }: RequestTo<"rotate">,
): Promise<Replies["rotate"]> {
  const { table, secrets } = services;
  const order: Order = { kind: "rotate", cluster, username, shared, cause: causeNow("rotate", actor) };
  const key = secretOf(order);
  if (isRotationPaused(config, key)) throw new Error(`${observedText(cluster)}.`);
  if (key.kind === "shared" && !(await SHARED.get(table, key)))
    throw new Error(`${cluster}: the password of ${username} is not managed.`);
  const secret = await readUntil(
    () => secrets.describe(key),
    (found) => found && !found.deleted,
    USUAL_LAG_MS,
  );
  if (!secret || secret.deleted) throw new Error(`There is no secret ${secretName(config, key)}.`);
  await writeOrders(table, [order]);
  try {
    const settled = secret.pending ? await settle(config, services, secret) : "nothing";
    if (settled === "kept") throw new Error(`${cluster}: the new password of ${username} gets 401.`);
    const replaces = settled === "promoted" ? secret.pending : secret.current;
    return { settled, replaces, versionId: await secrets.rotate(secret) };
  } catch (error) {
    await noteFailedChange(table, accountOfOrder(config, order), messageOf(error));
    throw error;
  }
}
