import { type LedgerEntry, setsPassword, signInOf } from "#core/access/account";
import type { Order } from "#core/access/orders";
import type { ClusterSurvey } from "#core/access/survey";
import type { Work } from "#core/access/work";
import { isObserved, isRotationPaused } from "#core/environment/mode";
import { secretName, secretOf } from "#core/environment/names";
import type { PasswordReport } from "#core/findings/snapshot";
import { inUse, isOverdue, listSecrets, passwordReports } from "#lib/flows/password-ages";
import { recordRotation, type Settled, settle } from "#lib/flows/settle-rotation";
import { groupBy, mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices, Services } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { clearRotationFailure, type RotationFailure, readRotationFailures } from "#lib/stores/rotations";
import type { SecretState } from "#lib/stores/secrets";

export interface Pace {
  deadline: number;
  /** A scheduled sweep backs off from a rotation that keeps failing. An operator's does not. */
  backsOff: boolean;
}

// Each attempt uses up one of a secret's 100 or so versions a day.
const BACK_OFF = { afterFailures: 20, for: 3_600_000 };

/** Finds missing and left-over secrets, wrong schedules, and stuck, overdue or ordered rotations. */
export async function checkSecrets(
  services: QueueingServices,
  surveys: ClusterSurvey[],
  orders: Order[],
  pace: Pace,
): Promise<{ queued: number; started: number; errors: string[]; passwords: PasswordReport[] }> {
  const { table, secrets, queues } = services;
  const [all, failures] = await Promise.all([
    listSecrets(
      secrets,
      surveys.flatMap(({ shared }) => shared),
    ),
    readRotationFailures(table),
  ]);
  const entries = surveys.flatMap(({ accounts }) => accounts.flatMap(({ entry }) => entry ?? []));
  const ordered = new Map(
    orders
      .filter(({ kind }) => kind === "rotate")
      .map((order) => [secretName(config, secretOf(order)), order]),
  );
  const byCluster = groupBy(all, (secret) => secret.cluster);
  const reachable = surveys.filter(({ problem }) => !problem);
  const enforced = reachable.filter(({ cluster }) => !isObserved(config, cluster));
  const work = enforced.flatMap((survey) => mismatches(survey, byCluster.get(survey.cluster) ?? []));
  await queues.sendWork(work);

  const names = new Set(all.map(({ name }) => name));
  for (const { secret } of failures) if (!names.has(secret)) await clearRotationFailure(table, secret);
  // The password of a cluster that is observed, or was dropped from the file, is kept but not rotated.
  for (const secret of all)
    if ((!inUse(secret) || isRotationPaused(config, secret)) && secret.everyDays)
      await secrets.unschedule(secret);

  const failed = new Map(failures.map((failure) => [failure.secret, failure]));
  const result = {
    queued: work.length,
    started: 0,
    errors: [] as string[],
    passwords: passwordReports(all, entries, failures),
  };
  await mapLimited(reachable, 5, async ({ cluster, accounts }) => {
    // An account that is about to go, or is still being set up, is provision's.
    const steady = accounts.filter(
      ({ found, entry, plan }) =>
        found?.kind === "ours" && !setsPassword(entry?.intent) && !/remove|replace/.test(plan.step.do),
    );
    const ledger = new Map(steady.map(({ username, entry }) => [username, entry]));
    for (const secret of byCluster.get(cluster) ?? []) {
      if (Date.now() > pace.deadline) return;
      if (secret.kind === "person" && !ledger.has(secret.username)) continue;
      try {
        const known = {
          entry: ledger.get(secret.username ?? ""),
          failure: failed.get(secret.name),
          order: ordered.get(secret.name),
        };
        if (await checkSecret(services, secret, known, pace)) result.started++;
      } catch (error) {
        result.errors.push(`${secret.name}: ${messageOf(error)}`);
      }
    }
  });
  return result;
}

/** Provision looks again before it acts, since the list of secrets may be behind. */
function mismatches({ cluster, accounts }: ClusterSurvey, secrets: SecretState[]): Work[] {
  const stored = new Set(secrets.flatMap(({ kind, username }) => (kind === "person" ? username : [])));
  const withPassword = accounts.filter(
    ({ found, entry }) => signInOf(found?.holding ?? entry?.holding) === "password",
  );
  const known = new Set(
    withPassword.flatMap(({ username, found, entry }) => (found?.kind === "ours" || entry ? username : [])),
  );
  const kept = withPassword.filter(({ plan: { step } }) => step.do === "keep" || step.do === "update");
  const missing = kept.map(({ username }) => username).filter((username) => !stored.has(username));
  const leftOver = [...stored].filter((username) => !known.has(username));
  const cause = causeNow("sweep");
  return [...missing, ...leftOver].map((username) => ({
    cluster,
    username,
    cause,
    order: { kind: "check-secret" },
  }));
}

/** Returns whether it started a rotation. */
async function checkSecret(
  services: QueueingServices,
  listed: SecretState,
  { entry, failure, order }: { entry?: LedgerEntry; failure?: RotationFailure; order?: Order },
  { backsOff }: Pace,
): Promise<boolean> {
  const { secrets } = services;
  const isShared = listed.kind === "shared";
  const everyDays = isShared ? listed.everyDays : config.rotation.everyDays;
  if (isRotationPaused(config, listed)) {
    // A rotation that observe mode cut short may have left the working password pending.
    if (listed.pending) await settle(config, services, listed);
    return false;
  }
  if (!listed.pending && !failure && !order && listed.everyDays === everyDays && !isOverdue(listed, entry))
    return false;
  if (
    backsOff &&
    failure &&
    failure.count >= BACK_OFF.afterFailures &&
    Date.now() - failure.at < BACK_OFF.for
  )
    return false;
  const secret = await secrets.describe(listed);
  if (!secret || secret.deleted) return false;

  const settled = secret.pending ? await settle(config, services, secret) : "nothing";
  if (isShared && !order) {
    // Nobody wants another try, so its failure is over.
    if (failure) await clearRotationFailure(services.table, secret.name);
    return false;
  }
  if (settled === "kept") return false;
  const isStale =
    settled !== "promoted" && (settled === "cleared" || failure !== undefined || isOverdue(secret, entry));
  const due = order ? !(await finishOrder(services, secret, settled, order)) : isStale;
  if (due) await secrets.rotate(secret);
  else if (secret.everyDays !== everyDays) await secrets.schedule(secret);
  return due;
}

/** False if the password is still older than the order. Otherwise only the account's sessions may be left to end. */
async function finishOrder(
  services: Services,
  secret: SecretState,
  settled: Settled,
  order: Order,
): Promise<boolean> {
  const versionId = settled === "promoted" ? secret.pending : secret.current;
  const current = await services.secrets.read(secret, { versionId });
  if (!current?.password || current.createdAt < order.cause.at) return false;
  await recordRotation(config, services, secret, current);
  return true;
}
