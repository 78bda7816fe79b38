import { secretName } from "#core/environment/names";
import { passwordReports } from "#lib/flows/password-ages";
import { settle } from "#lib/flows/settle-rotation";
import type { PasswordReport, Replies, RequestTo } from "#lib/lambda/requests";
import { config, warn } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { readLedger } from "#lib/stores/ledger";
import { patiently, USUAL_LAG_MS } from "#lib/stores/read-lag";
import { readRotationFailures } from "#lib/stores/rotation-failures";

export async function listPasswords({ table, secrets }: Services): Promise<PasswordReport[]> {
  const [all, entries, failures] = await Promise.all([
    secrets.list(),
    readLedger(table.skipping(warn)),
    readRotationFailures(table),
  ]);
  return passwordReports(all, entries, failures);
}

export async function startRotation(
  services: Services,
  { cluster, username }: RequestTo<"rotate">,
): Promise<Replies["rotate"]> {
  const secret = await patiently(
    () => services.secrets.describe({ cluster, username }),
    (found) => found && !found.deleted,
    USUAL_LAG_MS,
  );
  if (!secret || secret.deleted)
    throw new Error(`There is no secret ${secretName(config, { cluster, username })}.`);
  const settled = secret.pending ? await settle(config, services, secret) : "nothing";
  const replaces = settled === "promoted" ? secret.pending : secret.current;
  return { settled, replaces, versionId: await services.secrets.rotate(secret) };
}
