import type { LedgerEntry } from "#core/access/account";
import { isRotationPaused } from "#core/environment/mode";
import { personSecret, secretName } from "#core/environment/names";
import type { PasswordReport } from "#core/findings/snapshot";
import { DAY } from "#lib/general/time";
import { config } from "#lib/lambda/runtime";
import type { RotationFailure } from "#lib/stores/rotations";
import type { SecretState } from "#lib/stores/secrets";

/** A restored secret's own date is from its earlier use. */
const changedAt = (secret: SecretState, entry: LedgerEntry | undefined): number =>
  Math.max(secret.rotatedAt, entry?.issuedAt ?? 0);

/** Secrets Manager may rotate at any hour of the due day. */
export const isOverdue = (secret: SecretState, entry: LedgerEntry | undefined): boolean =>
  Date.now() - changedAt(secret, entry) > (config.rotation.everyDays + 1) * DAY;

export const inUse = ({ cluster }: SecretState): boolean => Object.hasOwn(config.clusters, cluster);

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
