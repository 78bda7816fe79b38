import { randomInt } from "node:crypto";
import {
  CancelRotateSecretCommand,
  CreateSecretCommand,
  DeleteSecretCommand,
  DescribeSecretCommand,
  GetSecretValueCommand,
  ListSecretsCommand,
  PutSecretValueCommand,
  RestoreSecretCommand,
  RotateSecretCommand,
  type SecretListEntry,
  type SecretsManagerClient,
  TagResourceCommand,
  UpdateSecretVersionStageCommand,
} from "@aws-sdk/client-secrets-manager";
import type { Config } from "#core/environment/config";
import {
  functionArn,
  keyAlias,
  OWNER_TAG,
  type SecretPlace,
  secretName,
  secretPlace,
  secretPrefix,
  stackName,
} from "#core/environment/names";

export interface SecretVersion {
  versionId: string;
  createdAt: number;
  /** Absent when the value is malformed. */
  password?: string;
  username?: string;
  endpoint?: string;
}

export interface SecretState extends SecretPlace {
  name: string;
  deleted: boolean;
  current?: string;
  /** The version that has `AWSPENDING`, unless that is the current one. */
  pending?: string;
  /** The period, if our function is set to rotate it. */
  everyDays?: number;
  /** The last rotation, or else the creation. */
  rotatedAt: number;
}

// Safe in a shell, a URL and a Basic header. 32 of them make about 190 bits.
const CLASSES = ["ABCDEFGHIJKLMNOPQRSTUVWXYZ", "abcdefghijklmnopqrstuvwxyz", "0123456789", "-_."];

/** Begins with a letter, and has every class, in case the cluster has a rule. */
export function newPassword(): string {
  const pick = (characters: string): string => characters.charAt(randomInt(characters.length));
  const anything = Array.from({ length: 28 }, () => pick(CLASSES.join("")));
  return [...CLASSES.map(pick), ...anything].join("");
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

  #id(place: SecretPlace): { SecretId: string } {
    return { SecretId: secretName(this.#config, place) };
  }

  #value({ cluster, username = stackName(this.#config) }: SecretPlace, password: string): string {
    return JSON.stringify({ username, password, endpoint: this.#config.clusters[cluster]?.endpoint });
  }

  #state(entry: SecretListEntry, stages: Record<string, string[]> = {}): SecretState | undefined {
    const place = secretPlace(this.#config, entry.Name ?? "");
    const holder = (stage: string): string | undefined =>
      Object.keys(stages).find((id) => stages[id]?.includes(stage));
    const [current, pending] = [holder("AWSCURRENT"), holder("AWSPENDING")];
    const ours = entry.RotationEnabled && entry.RotationLambdaARN === functionArn(this.#config, "rotate");
    return (
      place && {
        ...place,
        name: entry.Name ?? "",
        deleted: entry.DeletedDate !== undefined,
        current,
        pending: pending === current ? undefined : pending,
        everyDays: ours ? entry.RotationRules?.AutomaticallyAfterDays : undefined,
        rotatedAt: (entry.LastRotatedDate ?? entry.CreatedDate)?.getTime() ?? 0,
      }
    );
  }

  /** Takes a place, or a name or ARN. */
  async describe(secret: SecretPlace | string): Promise<SecretState | undefined> {
    const id = typeof secret === "string" ? { SecretId: secret } : this.#id(secret);
    const entry = await unlessMissing(this.#client.send(new DescribeSecretCommand(id)));
    return entry && this.#state(entry, entry.VersionIdsToStages);
  }

  /** This environment's secrets, without deleted ones. The list can be five minutes behind. */
  async list(): Promise<SecretState[]> {
    const Filters = [{ Key: "name" as const, Values: [secretPrefix(this.#config)] }];
    const states: SecretState[] = [];
    let NextToken: string | undefined;
    do {
      const page = await this.#client.send(new ListSecretsCommand({ Filters, MaxResults: 100, NextToken }));
      states.push(
        ...(page.SecretList ?? []).flatMap((entry) => this.#state(entry, entry.SecretVersionsToStages) ?? []),
      );
      NextToken = page.NextToken;
    } while (NextToken);
    return states;
  }

  /** Undefined when the secret is missing or deleted, or the version is missing or empty. */
  async read(
    place: SecretPlace,
    which: { stage?: string; versionId?: string } = {},
  ): Promise<SecretVersion | undefined> {
    const version = await unlessMissing(
      this.#client.send(
        new GetSecretValueCommand({
          ...this.#id(place),
          VersionStage: which.stage,
          VersionId: which.versionId,
        }),
      ),
    );
    if (!version) return undefined;
    const createdAt = version.CreatedDate?.getTime() ?? 0;
    return { versionId: version.VersionId ?? "", createdAt, ...parseValue(version.SecretString) };
  }

  /**
   * Makes a new password current, creating or restoring the secret as needed, and returns it. A repeat
   * with the same token returns what is stored, since that may already be on the cluster.
   */
  async issue(place: SecretPlace, token: string, owner?: string): Promise<string> {
    const password = newPassword();
    const version = { ClientRequestToken: token, SecretString: this.#value(place, password) };
    // A login that no tag can hold gets a value that is nobody's, rather than one that may be another's.
    const Tags = owner
      ? [{ Key: OWNER_TAG, Value: /^[\p{L}\p{N} +=._:/@-]+$/u.test(owner) ? owner : "-" }]
      : undefined;
    const id = this.#id(place);
    try {
      await this.#client.send(
        new CreateSecretCommand({ Name: id.SecretId, KmsKeyId: keyAlias(this.#config), Tags, ...version }),
      );
      return password;
    } catch (error) {
      if (!named(error, "ResourceExistsException", "InvalidRequestException")) throw error;
    }
    if ((await this.describe(place))?.deleted) await this.#client.send(new RestoreSecretCommand(id));
    const stored = (await this.read(place, { versionId: token })) && (await this.read(place))?.password;
    if (stored) return stored;
    if (Tags) await this.#client.send(new TagResourceCommand({ ...id, Tags }));
    const { pending } = (await this.describe(place)) ?? {};
    if (pending) await this.clearPending(place, pending);
    await this.#client.send(new PutSecretValueCommand({ ...id, ...version }));
    return password;
  }

  async putPending(place: SecretPlace, token: string, rotationToken: string | undefined): Promise<void> {
    await this.#client.send(
      new PutSecretValueCommand({
        ...this.#id(place),
        ClientRequestToken: token,
        RotationToken: rotationToken,
        SecretString: this.#value(place, newPassword()),
        VersionStages: ["AWSPENDING"],
      }),
    );
  }

  /** Fails if `current` no longer is, so a password proved for one account cannot replace its successor's. */
  async promote(place: SecretPlace, versionId: string, current: string | undefined): Promise<void> {
    const move = { VersionStage: "AWSCURRENT", MoveToVersionId: versionId, RemoveFromVersionId: current };
    await this.#client.send(new UpdateSecretVersionStageCommand({ ...this.#id(place), ...move }));
  }

  async clearPending(place: SecretPlace, versionId: string): Promise<void> {
    const removal = { VersionStage: "AWSPENDING", RemoveFromVersionId: versionId };
    try {
      await this.#client.send(new UpdateSecretVersionStageCommand({ ...this.#id(place), ...removal }));
    } catch (error) {
      if ((await this.describe(place))?.pending === versionId) throw error;
    }
  }

  /** Sets the schedule and starts a rotation. Returns the version that it will make current. */
  async rotate(place: SecretPlace, immediately = true): Promise<string> {
    const { VersionId = "" } = await this.#client.send(
      new RotateSecretCommand({
        ...this.#id(place),
        RotationLambdaARN: functionArn(this.#config, "rotate"),
        RotationRules: { AutomaticallyAfterDays: this.#config.rotation.everyDays },
        RotateImmediately: immediately,
      }),
    );
    return VersionId;
  }

  /** Sets the schedule alone. A rotation under way makes that fail, but shows that there is one. */
  async schedule(place: SecretPlace): Promise<void> {
    try {
      await this.rotate(place, false);
    } catch (error) {
      if (!named(error, "InvalidRequestException") || !/previous rotation/i.test((error as Error).message))
        throw error;
    }
  }

  async unschedule(place: SecretPlace): Promise<void> {
    await this.#client.send(new CancelRotateSecretCommand(this.#id(place)));
  }

  /** The secret becomes unreadable at once, and is destroyed after a week. */
  async delete(place: SecretPlace): Promise<void> {
    await unlessMissing(
      this.#client.send(new DeleteSecretCommand({ ...this.#id(place), RecoveryWindowInDays: 7 })),
    );
  }
}
