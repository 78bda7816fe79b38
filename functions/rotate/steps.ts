import { classify, type LedgerEntry, setsPassword } from "#core/access/account";
import { isRotationPaused, observedText } from "#core/environment/mode";
import {
  isListed,
  orderedSharedId,
  recordRotation,
  sendPassword,
  usernameAt,
} from "#lib/flows/settle-rotation";
import { messageOf } from "#lib/general/error-message";
import { config, log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { withLease } from "#lib/stores/lease";
import { readEntries } from "#lib/stores/ledger";
import { readUntil, USUAL_LAG_MS } from "#lib/stores/read-lag";
import { closeRotation, isClosed, noteRotationFailure } from "#lib/stores/rotations";
import type { SecretState } from "#lib/stores/secrets";

export interface RotationEvent {
  Step: string;
  SecretId: string;
  ClientRequestToken: string;
  RotationToken?: string;
}

interface Rotation extends Services {
  secret: SecretState;
  username: string;
  token: string;
  rotationToken?: string;
}

interface Target {
  id: number;
  entry?: LedgerEntry;
}

class PasswordRefused extends Error {}
class NoAccount extends Error {}

/** A leaver, a rehire or a newer rotation has taken the secret away. That is nobody's failure. */
class Overtaken extends Error {
  constructor(secret: string) {
    super(`${secret}: this rotation has been overtaken.`);
  }
}

const STEPS: Record<string, (rotation: Rotation) => Promise<void>> = {
  createSecret,
  setSecret,
  testSecret,
  finishSecret,
};

export async function rotate(services: Services, event: RotationEvent): Promise<void> {
  const { Step, SecretId, ClientRequestToken: token, RotationToken: rotationToken } = event;
  const step = Object.hasOwn(STEPS, Step) ? STEPS[Step] : undefined;
  if (!step) throw new Error(`"${Step}" is not a rotation step.`);
  const { table, secrets } = services;
  const isOn = (secret: SecretState | undefined): secret is SecretState => isUnderWay(secret, token);
  const look = () => readUntil(() => secrets.describe(SecretId), isOn, USUAL_LAG_MS);
  // testSecret also runs alone, just after a secret is made. It may be skipped: finishSecret proves again.
  const first = await (step === testSecret ? secrets.describe(SecretId) : look());
  if (step === testSecret && !isOn(first)) return;
  if (!first) throw new Error(`${SecretId} is not a secret of this environment.`);
  const { name } = first;
  // The later steps change nothing on the cluster, and finish a rotation whose password is already set.
  if ((step === createSecret || step === setSecret) && isRotationPaused(config, first))
    throw new Error(`${observedText(first.cluster)}.`);

  const run = async (secret: SecretState | undefined): Promise<void> => {
    if (!isOn(secret)) throw new Overtaken(name);
    if (secret.current === token && step !== finishSecret) return;
    await step({ ...services, secret, username: usernameAt(config, secret), token, rotationToken });
  };
  try {
    if (step === testSecret || !isOn(first)) await run(first);
    else await withLease(table, name, token, async () => run(await look()));
  } catch (error) {
    const reason = messageOf(error);
    const failed = await isFailure(services, first, token, error);
    log[failed ? "error" : "info"]("rotation stopped", { secret: name, step: Step, reason });
    if (failed) {
      metric("RotationFailures");
      await noteRotationFailure(table, name, token, reason);
    }
    throw new Error(reason);
  }
}

const isUnderWay = (secret: SecretState | undefined, token: string): boolean =>
  secret !== undefined && !secret.deleted && (secret.pending === token || secret.current === token);

/** An error is a failure only if the rotation is still wanted. */
async function isFailure(
  { table, secrets }: Services,
  secret: SecretState,
  token: string,
  error: unknown,
): Promise<boolean> {
  if (error instanceof PasswordRefused) return true;
  if (error instanceof Overtaken || (await isClosed(table, secret.name, token))) return false;
  const isOver = (now: SecretState | undefined): boolean => now?.pending !== token || now.deleted;
  // A leaver's secret goes just after their account.
  const lag = error instanceof NoAccount ? USUAL_LAG_MS : 0;
  return !isOver(await readUntil(() => secrets.describe(secret), isOver, lag));
}

async function createSecret({ table, secrets, secret, token, rotationToken }: Rotation): Promise<void> {
  if (!(await isClosed(table, secret.name, token))) await secrets.putPending(secret, token, rotationToken);
}

async function pendingVersion({
  secrets,
  secret,
  token,
  username,
}: Rotation): Promise<{ password: string; createdAt: number }> {
  const pending = await secrets.readExpected(secret, { versionId: token });
  if (pending?.password && pending.username === username) return { ...pending, password: pending.password };
  throw new Error(`${secret.name}: the pending version is empty or malformed.`);
}

/** Provision has given the account a password since, or is doing so. */
const isOutdated = (pending: { createdAt: number }, entry: LedgerEntry | undefined): boolean =>
  setsPassword(entry?.intent) || pending.createdAt < (entry?.issuedAt ?? 0);

/** The account that a person's or the service's secret is for. */
async function ownAccount({ table, clusters, secret, username }: Rotation): Promise<Target> {
  const admin = (await clusters(secret.cluster).listAdmins()).find((one) => one.username === username);
  // Read only after the list, so that this password can never land on a later account of that name.
  const [entry] = await readEntries(table, [{ cluster: secret.cluster, username }]);
  if (!admin || classify(config, admin, entry).kind !== (secret.kind === "person" ? "ours" : "service")) {
    throw new NoAccount(
      `${secret.cluster}: there is no managed account named ${username}, and rotation makes none.`,
    );
  }
  return { id: admin.clusterAdminID, entry };
}

async function sharedAccount({ table, clusters, secret, username }: Rotation): Promise<Target> {
  const id = await orderedSharedId(table, secret);
  // The sweep settles the pending password, which an earlier try may have sent.
  if (id === undefined) throw new Overtaken(secret.name);
  if (await isListed(clusters(secret.cluster), id, username)) return { id };
  throw new NoAccount(`${secret.cluster}: the shared account ${username} is no longer there.`);
}

async function setSecret(rotation: Rotation): Promise<void> {
  const { table, secrets, clusters, secret, username, token } = rotation;
  if (await isClosed(table, secret.name, token)) return;
  const { id, entry } = await (secret.kind === "shared" ? sharedAccount : ownAccount)(rotation);
  const pending = await pendingVersion(rotation);
  if (isOutdated(pending, entry)) throw new Overtaken(secret.name);
  const refusal = await sendPassword(clusters(secret.cluster), id, { username, password: pending.password });
  if (refusal === undefined) return;
  await closeRotation(table, secret.name, token);
  await secrets.clearPending(secret, token);
  throw new PasswordRefused(`${refusal}. The next attempt uses another password.`);
}

async function prove(rotation: Rotation): Promise<void> {
  const { clusters, secret, username } = rotation;
  const { password } = await pendingVersion(rotation);
  if (await clusters(secret.cluster).accepts({ username, password })) return;
  throw new Error(`${secret.cluster}: the new password of ${username} gets 401.`);
}

async function testSecret(rotation: Rotation): Promise<void> {
  // Setting a schedule runs this step alone, on a version that we did not fill, maybe before the account exists.
  const { secrets, secret, token } = rotation;
  const pending = (await secrets.read(secret, { versionId: token }))?.password;
  if (!pending) return;
  const current = await secrets.readExpected(secret, { versionId: secret.current });
  if (pending !== current?.password) await prove(rotation);
}

async function finishSecret(rotation: Rotation): Promise<void> {
  const { table, secrets, secret, token } = rotation;
  if (secret.current !== token) {
    await prove(rotation);
    await closeRotation(table, secret.name, token);
    await secrets.promote(secret, token, secret.current);
    metric("Rotations");
    log.info("password rotated", { secret: secret.name });
  }
  const version = await secrets.readExpected(secret, { versionId: token });
  if (version) await recordRotation(config, rotation, secret, version);
}
