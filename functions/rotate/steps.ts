import { classify } from "#core/access/account";
import { failedWith } from "#lib/element/errors";
import { recordRotation, usernameAt } from "#lib/flows/settle-rotation";
import { messageOf } from "#lib/general/error-message";
import { config, log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { withLease } from "#lib/stores/lease";
import { readEntries } from "#lib/stores/ledger";
import { noteRotationFailure } from "#lib/stores/rotation-failures";
import type { SecretState, SecretVersion } from "#lib/stores/secrets";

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

class PasswordRefused extends Error {}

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
  const first = await secrets.describe(SecretId);
  if (!first) throw new Error(`${SecretId} is not a secret of this environment.`);

  const run = async (secret: SecretState | undefined): Promise<void> => {
    if (secret?.current === token && Step !== "finishSecret") return;
    if (!secret || secret.deleted || (secret.pending !== token && secret.current !== token)) {
      throw new Error(`${first.name}: this rotation has been overtaken.`);
    }
    await step({ ...services, secret, username: usernameAt(config, secret), token, rotationToken });
  };
  try {
    if (step === testSecret) await run(first);
    else await withLease(table, first.name, token, async () => run(await secrets.describe(first)));
  } catch (error) {
    const reason = messageOf(error);
    // A leaver, a rehire or a newer rotation may take the secret away. That is nobody's failure.
    const after = await secrets.describe(first);
    const failed = error instanceof PasswordRefused || (after?.pending === token && !after.deleted);
    log[failed ? "error" : "info"]("rotation stopped", { secret: first.name, step: Step, reason });
    if (failed) {
      metric("RotationFailures");
      await noteRotationFailure(table, first.name, token, reason);
    }
    throw new Error(reason);
  }
}

async function createSecret({ secrets, secret, token, rotationToken }: Rotation): Promise<void> {
  if (!(await secrets.read(secret, { versionId: token })))
    await secrets.putPending(secret, token, rotationToken);
}

const readPending = ({ secrets, secret, token }: Rotation): Promise<SecretVersion | undefined> =>
  secrets.read(secret, { versionId: token, stage: "AWSPENDING" });

async function pendingPassword(rotation: Rotation): Promise<string> {
  const pending = await readPending(rotation);
  if (pending?.password && pending.username === rotation.username) return pending.password;
  throw new Error(`${rotation.secret.name}: the pending version is empty or malformed.`);
}

async function setSecret(rotation: Rotation): Promise<void> {
  const { table, secrets, secret, username, token } = rotation;
  const cluster = rotation.clusters(secret.cluster);
  const admin = (await cluster.listAdmins()).find((one) => one.username === username);
  const [entry] = await readEntries(table, [{ cluster: secret.cluster, username }]);
  if (!admin || classify(config, admin, entry).kind !== (secret.username ? "ours" : "service")) {
    throw new Error(`${secret.cluster}: we have no account named ${username}, and rotation makes none.`);
  }
  // Read only after the list. Provision drops the pending version before it makes a rehire's account,
  // so this password can never land on an account of a later stay.
  const password = await pendingPassword(rotation);
  try {
    await cluster.modifyAdmin(admin.clusterAdminID, { password });
  } catch (error) {
    if (!failedWith(error, "refused", "unknown-outcome")) throw error;
    if (await cluster.accepts({ username, password })) return;
    if (error.kind !== "refused") throw error;
    await secrets.clearPending(secret, token);
    throw new PasswordRefused(`${error.message}. The next attempt uses another password.`);
  }
}

async function prove(rotation: Rotation): Promise<void> {
  const { clusters, secret, username } = rotation;
  if (await clusters(secret.cluster).accepts({ username, password: await pendingPassword(rotation) })) return;
  throw new Error(`${secret.cluster}: the new password of ${username} gets 401.`);
}

async function testSecret(rotation: Rotation): Promise<void> {
  // Setting a schedule runs this step alone, on a version that we did not fill, maybe before the account exists.
  const pending = (await readPending(rotation))?.password;
  if (pending && pending !== (await rotation.secrets.read(rotation.secret))?.password) await prove(rotation);
}

async function finishSecret(rotation: Rotation): Promise<void> {
  const { table, secrets, secret, token } = rotation;
  if (secret.current !== token) {
    await prove(rotation);
    await secrets.promote(secret, token, secret.current);
    metric("Rotations");
    log.info("password rotated", { secret: secret.name });
  }
  const version = await secrets.read(secret, { versionId: token });
  if (version) await recordRotation(config, table, secret, version);
}
