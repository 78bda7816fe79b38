import type { AccountKey, LedgerEntry } from "#core/access/account";
import { isRotationPaused } from "#core/environment/mode";
import { personSecret, secretName, sharedSecret } from "#core/environment/names";
import type { PasswordReport } from "#core/findings/snapshot";
import { mapLimited } from "#lib/general/collections";
import { DAY } from "#lib/general/time";
import { config } from "#lib/lambda/runtime";
import type { RotationFailure } from "#lib/stores/rotations";
import type { SecretState, Secrets } from "#lib/stores/secrets";

/** A restored secret's own date is from its earlier use. */
const changedAt = (secret: SecretState, entry: LedgerEntry | undefined): number =>
  Math.max(secret.rotatedAt, entry?.issuedAt ?? 0);

/** Secrets Manager may rotate at any hour of the due day. A shared password has no schedule. */
export const isOverdue = (secret: SecretState, entry: LedgerEntry | undefined): boolean =>
  secret.kind !== "shared" && Date.now() - changedAt(secret, entry) > (config.rotation.everyDays + 1) * DAY;

export const inUse = ({ cluster }: SecretState): boolean => Object.hasOwn(config.clusters, cluster);

/** The list can be minutes behind, so each managed shared secret is asked for by name. */
export async function listSecrets(secrets: Secrets, shared: AccountKey[]): Promise<SecretState[]> {
  const [listed, described] = await Promise.all([
    secrets.list(),
    mapLimited(shared, 8, (account) => secrets.describe(sharedSecret(account))),
  ]);
  const byName = new Map([...listed, ...described.flatMap((one) => one ?? [])].map((one) => [one.name, one]));
  return [...byName.values()].filter(({ deleted }) => !deleted);
}

export function passwordReports(
  secrets: SecretState[],
  entries: LedgerEntry[],
  failures: RotationFailure[],
): PasswordReport[] {
  const ledger = new Map(entries.map((entry) => [secretName(config, personSecret(entry)), entry]));
  const failed = new Map(failures.map(({ secret, reason }) => [secret, reason]));
  return secrets.filter(inUse).map((secret) => ({
    secret: secret.name,
    changedAt: changedAt(secret, ledger.get(secret.name)),
    overdue: !isRotationPaused(config, secret) && isOverdue(secret, ledger.get(secret.name)),
    failure: isRotationPaused(config, secret) ? undefined : failed.get(secret.name),
  }));
}
