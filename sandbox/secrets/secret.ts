import { AwsError } from "../aws/protocol.ts";
import type { Request } from "./requests.ts";

export const CURRENT = "AWSCURRENT";
export const PENDING = "AWSPENDING";
export const DAY_MS = 86_400_000;
const MOST_VERSIONS = 100;
const MOST_TAGS = 50;

export interface Version {
  /** Absent in the version that a rotation has announced and its function has not yet filled. */
  value?: string;
  created: number;
}

export const invalidRequest = (message: string): AwsError => new AwsError("InvalidRequestException", message);
export const invalidParameter = (message: string): AwsError =>
  new AwsError("InvalidParameterException", message);
export const notFound = (what: string): AwsError =>
  new AwsError("ResourceNotFoundException", `Secrets Manager can't find the specified ${what}.`);
export const seconds = (ms: number | undefined): number | undefined => ms && ms / 1000;

/** One secret. Times are milliseconds since 1970, and a test may change them to age a secret. */
export class Secret {
  readonly name: string;
  readonly arn: string;
  readonly versions = new Map<string, Version>();
  /** From each label to the version that has it. */
  readonly stages = new Map<string, string>();
  tags = new Map<string, string>();
  description?: string;
  kmsKeyId?: string;
  created: number;
  changed: number;
  deleted?: { at: number; gone: number };
  rotation?: { enabled: boolean; functionArn: string; rules?: Request<"RotateSecret">["RotationRules"] };
  lastRotated?: number;

  constructor(name: string, arn: string, now: number) {
    this.name = name;
    this.arn = arn;
    this.created = now;
    this.changed = now;
  }

  copy(): Secret {
    return Object.assign(new Secret(this.name, this.arn, this.created), structuredClone({ ...this }));
  }

  get identity(): { ARN: string; Name: string } {
    return { ARN: this.arn, Name: this.name };
  }

  /** The version of a rotation that has not finished. */
  get unfinished(): string | undefined {
    const pending = this.stages.get(PENDING);
    return pending === this.stages.get(CURRENT) ? undefined : pending;
  }

  value(stage = CURRENT): string | undefined {
    return this.versions.get(this.stages.get(stage) ?? "")?.value;
  }

  stagesOf(versionId: string): string[] {
    return [...this.stages].filter(([, id]) => id === versionId).map(([stage]) => stage);
  }

  label(stage: string, versionId: string): void {
    const before = this.stages.get(stage);
    if (stage === CURRENT && before && before !== versionId) this.stages.set("AWSPREVIOUS", before);
    this.stages.set(stage, versionId);
  }

  addVersion(versionId: string, version: Version): void {
    for (const [id, { created }] of this.versions) {
      if (this.versions.size < MOST_VERSIONS) break;
      if (version.created - created > DAY_MS && this.stagesOf(id).length === 0) this.versions.delete(id);
    }
    if (this.versions.size >= MOST_VERSIONS && !this.versions.has(versionId)) {
      throw new AwsError("LimitExceededException", `A secret holds at most ${MOST_VERSIONS} versions.`);
    }
    this.versions.set(versionId, version);
  }

  put(versionId: string, value: string, stages: string[], now: number): void {
    const known = this.versions.get(versionId)?.value;
    if (known === value) return;
    if (known !== undefined)
      throw new AwsError("ResourceExistsException", "You can't modify an existing version.");
    this.addVersion(versionId, { value, created: now });
    if (!this.stages.has(CURRENT)) this.label(CURRENT, versionId);
    for (const stage of stages) this.label(stage, versionId);
  }

  moveStage(request: Request<"UpdateSecretVersionStage">): void {
    const { VersionStage: stage, MoveToVersionId: to, RemoveFromVersionId: from } = request;
    const holder = this.stages.get(stage);
    if (!to && !from) throw invalidParameter("Give MoveToVersionId, RemoveFromVersionId or both.");
    if (to && !this.versions.has(to)) throw notFound("secret version");
    if (from && from !== holder)
      throw invalidParameter(`The staging label ${stage} is not on version ${from}.`);
    if (holder && !from && holder !== to) {
      throw invalidParameter(
        `The staging label ${stage} is on version ${holder}: name it in RemoveFromVersionId.`,
      );
    }
    if (stage === CURRENT && this.versions.get(to ?? "")?.value === undefined) {
      throw invalidParameter(`${CURRENT} can only move to another version that has a value.`);
    }
    if (to) this.label(stage, to);
    else this.stages.delete(stage);
  }

  tag(tags: { Key: string; Value: string }[]): void {
    const merged = new Map(this.tags);
    for (const { Key, Value } of tags) merged.set(Key, Value);
    if (merged.size > MOST_TAGS) throw invalidParameter(`A secret has at most ${MOST_TAGS} tags.`);
    this.tags = merged;
  }

  matches({ Key, Values }: Request<"ListSecrets">["Filters"][number]): boolean {
    const texts = {
      name: [this.name],
      description: [this.description?.toLowerCase() ?? ""],
      "tag-key": [...this.tags.keys()],
      "tag-value": [...this.tags.values()],
    }[Key];
    const has = (prefix: string): boolean =>
      texts.some((text) => text.startsWith(Key === "description" ? prefix.toLowerCase() : prefix));
    return Values.some((value) => (value.startsWith("!") ? !has(value.slice(1)) : has(value)));
  }

  /** DescribeSecret and ListSecrets give the same facts, but name the map of versions differently. */
  describe(versionsKey: "VersionIdsToStages" | "SecretVersionsToStages"): object {
    const labelled = [...this.stages.values()].map((id) => [id, this.stagesOf(id)]);
    return {
      ...this.identity,
      Description: this.description,
      KmsKeyId: this.kmsKeyId,
      Tags: this.tags.size > 0 ? [...this.tags].map(([Key, Value]) => ({ Key, Value })) : undefined,
      CreatedDate: seconds(this.created),
      LastChangedDate: seconds(this.changed),
      DeletedDate: seconds(this.deleted?.at),
      RotationEnabled: this.rotation?.enabled,
      RotationLambdaARN: this.rotation?.functionArn,
      RotationRules: this.rotation?.rules,
      LastRotatedDate: seconds(this.lastRotated),
      NextRotationDate: seconds(this.#nextRotation()),
      [versionsKey]: labelled.length > 0 ? Object.fromEntries(labelled) : undefined,
    };
  }

  #nextRotation(): number | undefined {
    if (!this.rotation?.enabled) return undefined;
    const { AutomaticallyAfterDays, ScheduleExpression = "" } = this.rotation.rules ?? {};
    const [, count, unit] = /^rate\((\d+) (hour|day)/.exec(ScheduleExpression) ?? [];
    const days = AutomaticallyAfterDays ?? Number(count) / (unit === "hour" ? 24 : 1);
    // A value put by hand counts as a rotation.
    const since = this.versions.get(this.stages.get(CURRENT) ?? "")?.created ?? this.created;
    return days ? since + days * DAY_MS : undefined;
  }
}
