import {
  CancelRotateSecretCommand,
  CreateSecretCommand,
  DeleteSecretCommand,
  DescribeSecretCommand,
  GetSecretValueCommand,
  PutSecretValueCommand,
  paginateListSecrets,
  RestoreSecretCommand,
  RotateSecretCommand,
  type SecretListEntry,
  type SecretsManagerClient,
  TagResourceCommand,
  UpdateSecretVersionStageCommand,
} from "@aws-sdk/client-secrets-manager";
import type { AccountKey } from "#core/access/account";
import type { Config } from "#core/environment/config";
import {
  functionArn,
  keyAlias,
  OWNER_TAG,
  personSecret,
  type SecretKey,
  secretKeyOf,
  secretName,
  secretPrefix,
  stackName,
} from "#core/environment/names";
import { newPassword } from "#lib/general/password";
import { readUntil, USUAL_LAG_MS } from "./read-lag.ts";

export interface SecretVersion {
  versionId: string;
  createdAt: number;
  /** Absent when the value is malformed. */
  password?: string;
  username?: string;
  endpoint?: string;
}

export type SecretState = SecretKey & {
  name: string;
  deleted: boolean;
  current?: string;
  /** The version that has `AWSPENDING`, unless that is the current one. */
  pending?: string;
  /** The period, if our function is set to rotate it. */
  everyDays?: number;
  /** The last rotation, or else the creation. */
  rotatedAt: number;
};

interface LabelMove {
  VersionStage: string;
  MoveToVersionId?: string;
  RemoveFromVersionId?: string;
}

const named = (error: unknown, ...names: string[]): boolean => names.includes((error as Error).name);

async function unlessMissing<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    const deleted = named(error, "InvalidRequestException") && /delet/i.test((error as Error).message);
    if (deleted || named(error, "ResourceNotFoundException")) return undefined;
    throw error;
  }
}

function parseValue(text: string | undefined): Pick<SecretVersion, "username" | "password" | "endpoint"> {
  try {
    const { username, password, endpoint } = JSON.parse(text ?? "");
    return typeof password === "string" && password ? { username, password, endpoint } : {};
  } catch {
    // The parser's error would quote the value.
    return {};
  }
}

export class Secrets {
  readonly #client: SecretsManagerClient;
  readonly #config: Config;

  constructor(client: SecretsManagerClient, config: Config) {
    this.#client = client;
    this.#config = config;
  }

  #id(key: SecretKey): { SecretId: string } {
    return { SecretId: secretName(this.#config, key) };
  }

  #value({ cluster, username = stackName(this.#config) }: SecretKey, password?: string): string {
    return JSON.stringify({ username, password, endpoint: this.#config.clusters[cluster]?.endpoint });
  }

  #state(entry: SecretListEntry, stages: Record<string, string[]> = {}): SecretState | undefined {
    const key = secretKeyOf(this.#config, entry.Name ?? "");
    const holder = (stage: string): string | undefined =>
      Object.keys(stages).find((id) => stages[id]?.includes(stage));
    const [current, pending] = [holder("AWSCURRENT"), holder("AWSPENDING")];
    const ours = entry.RotationEnabled && entry.RotationLambdaARN === functionArn(this.#config, "rotate");
    return (
      key && {
        ...key,
        name: entry.Name ?? "",
        deleted: entry.DeletedDate !== undefined,
        current,
        pending: pending === current ? undefined : pending,
        everyDays: ours ? entry.RotationRules?.AutomaticallyAfterDays : undefined,
        rotatedAt: (entry.LastRotatedDate ?? entry.CreatedDate)?.getTime() ?? 0,
      }
    );
  }

  /** Takes a key, or a name or ARN. */
  async describe(secret: SecretKey | string): Promise<SecretState | undefined> {
    const id = typeof secret === "string" ? { SecretId: secret } : this.#id(secret);
    const entry = await unlessMissing(this.#client.send(new DescribeSecretCommand(id)));
    return entry && this.#state(entry, entry.VersionIdsToStages);
  }

  /** This environment's secrets, without deleted ones. The list can be five minutes behind. */
  async list(): Promise<SecretState[]> {
    const Filters = [{ Key: "name" as const, Values: [secretPrefix(this.#config)] }];
    const states: SecretState[] = [];
    for await (const page of paginateListSecrets({ client: this.#client, pageSize: 100 }, { Filters })) {
      states.push(
        ...(page.SecretList ?? []).flatMap((entry) => this.#state(entry, entry.SecretVersionsToStages) ?? []),
      );
    }
    return states;
  }

  /** Undefined when the secret is missing or deleted, or the version is missing or empty. */
  async read(
    key: SecretKey,
    which: { stage?: string; versionId?: string } = {},
  ): Promise<SecretVersion | undefined> {
    const version = await unlessMissing(
      this.#client.send(
        new GetSecretValueCommand({
          ...this.#id(key),
          VersionStage: which.stage,
          VersionId: which.versionId,
        }),
      ),
    );
    if (!version) return undefined;
    const createdAt = version.CreatedDate?.getTime() ?? 0;
    return { versionId: version.VersionId ?? "", createdAt, ...parseValue(version.SecretString) };
  }

  /** The same, for a version that should be there, and may only just have been written. */
  readExpected(
    key: SecretKey,
    which?: { stage?: string; versionId?: string },
  ): Promise<SecretVersion | undefined> {
    return readUntil(() => this.read(key, which), Boolean);
  }

  /**
   * Makes a new password current, creating or restoring the secret as needed, and returns it. A repeat
   * with the same token returns what is stored, since that may already be on the cluster.
   * It learns the secret's state from the answers to its writes, which are never stale.
   */
  async issue(key: SecretKey, token: string, owner?: string): Promise<string> {
    const password = newPassword();
    const version = { ClientRequestToken: token, SecretString: this.#value(key, password) };
    // A login that no tag can hold gets a value that is nobody's, rather than one that may be another's.
    const Tags = owner
      ? [{ Key: OWNER_TAG, Value: /^[\p{L}\p{N} +=._:/@-]+$/u.test(owner) ? owner : "-" }]
      : undefined;
    const id = this.#id(key);
    try {
      await this.#client.send(
        new CreateSecretCommand({ Name: id.SecretId, KmsKeyId: keyAlias(this.#config), Tags, ...version }),
      );
      return password;
    } catch (error) {
      if (named(error, "InvalidRequestException")) await this.#client.send(new RestoreSecretCommand(id));
      else if (!named(error, "ResourceExistsException")) throw error;
    }
    if (Tags) await this.#client.send(new TagResourceCommand({ ...id, Tags }));
    try {
      // Taking AWSPENDING too moves that label from wherever an earlier rotation left it.
      const VersionStages = ["AWSCURRENT", "AWSPENDING"];
      await this.#client.send(new PutSecretValueCommand({ ...id, ...version, VersionStages }));
    } catch (error) {
      if (!named(error, "ResourceExistsException")) throw error;
      return this.#issued(key, token);
    }
    await this.clearPending(key, token);
    return password;
  }

  /** Makes sure that the secret exists. A new one holds no password until a rotation has tested one. */
  async prepare(key: SecretKey): Promise<void> {
    const id = this.#id(key);
    const secret = { Name: id.SecretId, KmsKeyId: keyAlias(this.#config), SecretString: this.#value(key) };
    await this.#client.send(new CreateSecretCommand(secret)).catch(async (error) => {
      if (named(error, "InvalidRequestException")) await this.#client.send(new RestoreSecretCommand(id));
      else if (!named(error, "ResourceExistsException")) throw error;
    });
  }

  /** The password that an earlier try stored, or one that has replaced it. Never an older one. */
  async #issued(key: SecretKey, token: string): Promise<string> {
    const [own, current] = await Promise.all([this.readExpected(key, { versionId: token }), this.read(key)]);
    const password = own && current && current.createdAt > own.createdAt ? current.password : own?.password;
    if (password) return password;
    throw new Error(`${this.#id(key).SecretId}: the password that an earlier try stored cannot be read.`);
  }

  /** Gives a rotation's version a password, unless it has one. */
  async putPending(key: SecretKey, token: string, rotationToken: string | undefined): Promise<void> {
    const put = new PutSecretValueCommand({
      ...this.#id(key),
      ClientRequestToken: token,
      RotationToken: rotationToken,
      SecretString: this.#value(key, newPassword()),
      VersionStages: ["AWSPENDING"],
    });
    await this.#client.send(put).catch((error) => {
      if (!named(error, "ResourceExistsException")) throw error;
    });
  }

  /** A label that could not be moved may be where it should be already. */
  async #moveLabel(
    key: SecretKey,
    move: LabelMove,
    isDone: (secret?: SecretState) => boolean,
  ): Promise<void> {
    try {
      await this.#client.send(new UpdateSecretVersionStageCommand({ ...this.#id(key), ...move }));
    } catch (error) {
      if (!isDone(await readUntil(() => this.describe(key), isDone, USUAL_LAG_MS))) throw error;
    }
  }

  /** Fails if `current` no longer is, so a password proved for one account cannot replace its successor's. */
  async promote(key: SecretKey, versionId: string, current: string | undefined): Promise<void> {
    const move = { VersionStage: "AWSCURRENT", MoveToVersionId: versionId, RemoveFromVersionId: current };
    await this.#moveLabel(key, move, (secret) => secret?.current === versionId);
  }

  async clearPending(key: SecretKey, versionId: string): Promise<void> {
    const removal = { VersionStage: "AWSPENDING", RemoveFromVersionId: versionId };
    await this.#moveLabel(key, removal, (secret) => secret?.pending !== versionId);
  }

  /** Starts a rotation, and sets the schedule unless the secret is a shared one. Returns the version that it will make current. */
  async rotate(key: SecretKey, immediately = true): Promise<string> {
    const request = {
      ...this.#id(key),
      RotationLambdaARN: functionArn(this.#config, "rotate"),
      RotationRules:
        key.kind === "shared" ? undefined : { AutomaticallyAfterDays: this.#config.rotation.everyDays },
      RotateImmediately: immediately,
    };
    // A new secret may not be found yet.
    const send = () => unlessMissing(this.#client.send(new RotateSecretCommand(request)));
    const reply = await readUntil(send, Boolean);
    if (!reply) throw new Error(`There is no secret ${request.SecretId}, or it has been deleted.`);
    return reply.VersionId ?? "";
  }

  /** Sets the schedule alone. A rotation under way makes that fail, but shows that there is one. */
  async schedule(key: SecretKey): Promise<void> {
    try {
      await this.rotate(key, false);
    } catch (error) {
      if (!named(error, "InvalidRequestException") || !/previous rotation/i.test((error as Error).message))
        throw error;
    }
  }

  async unschedule(key: SecretKey): Promise<void> {
    await this.#client.send(new CancelRotateSecretCommand(this.#id(key)));
  }

  /** The secret becomes unreadable at once, and is destroyed after a week. Only a person's is ever deleted. */
  async delete(account: AccountKey): Promise<void> {
    await unlessMissing(
      this.#client.send(
        new DeleteSecretCommand({ ...this.#id(personSecret(account)), RecoveryWindowInDays: 7 }),
      ),
    );
  }
}
