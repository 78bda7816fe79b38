import { randomBytes } from "node:crypto";
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { arn } from "#core/environment/names";
import type { Activity } from "../activity.ts";
import { AwsError, type AwsRequest, jsonOperation, jsonReply, type Operation } from "../aws/protocol.ts";
import { Lag } from "./lag.ts";
import { type Action, REQUESTS, type Request } from "./requests.ts";
import { type Invoker, Rotations } from "./rotations.ts";
import { CURRENT, DAY_MS, invalidParameter, invalidRequest, notFound, Secret, seconds } from "./secret.ts";

type Actions = { [A in Action]: (request: Request<A>) => object };

const isAction = (name: string): name is Action => Object.hasOwn(REQUESTS, name);

/** A token is a place in `all`, so a page is not shifted by what stops matching before it. */
function page<T>(
  all: (T | undefined)[],
  wanted: (item: T) => boolean,
  { MaxResults, NextToken }: { MaxResults: number; NextToken?: string },
): { items: T[]; NextToken?: string } {
  const items: T[] = [];
  for (const [index, item] of all.entries()) {
    if (index < Number(NextToken ?? 0) || !item || !wanted(item)) continue;
    if (items.length === MaxResults) return { items, NextToken: String(index) };
    items.push(item);
  }
  return { items };
}

function usable(secret: Secret): Secret {
  if (!secret.deleted) return secret;
  throw invalidRequest("You can't perform this operation on the secret because it was marked for deletion.");
}

/** The Secrets Manager stand-in. */
export class SecretsManager {
  readonly rotations: Rotations;
  readonly lag = new Lag();
  /** The ids, ARNs and aliases of the keys that exist. */
  keys: string[] = [];
  /** A test may replace the clock, to age secrets or to end a recovery window. */
  now: () => number = Date.now;
  readonly #config: Config;
  readonly #functions: Invoker;
  readonly #byName = new Map<string, Secret>();
  readonly #everCreated: Secret[] = [];

  constructor(config: Config, functions: Invoker, activity: Activity) {
    this.#config = config;
    this.#functions = functions;
    this.rotations = new Rotations(functions, activity, () => this.now());
  }

  /** By name, ARN or ARN without its suffix. Includes a secret in its recovery window. */
  find(id: string): Secret | undefined {
    const prefix = arn(this.#config, "secretsmanager", "secret:");
    const isArn = id.startsWith(prefix);
    const name = isArn ? id.slice(prefix.length) : id;
    const suffixed = isArn && /-[^/]{6}$/.test(name);
    const secret = this.#byName.get(suffixed ? name.slice(0, -7) : name);
    return secret && this.#exists(secret) && (!suffixed || secret.arn === id) ? secret : undefined;
  }

  /** Those that can be read. */
  list(): Secret[] {
    return [...this.#byName.values()].filter((secret) => !secret.deleted);
  }

  /** What a reader would get, parsed; undefined if they would get an error. */
  value(id: string, stage = CURRENT): Record<string, string> | undefined {
    const secret = this.find(id);
    const text = secret?.deleted ? undefined : secret?.value(stage);
    return text === undefined ? undefined : JSON.parse(text);
  }

  async fireSchedules(): Promise<void> {
    const due = this.list().map((secret) => {
      this.lag.remember(secret.name, secret);
      return this.rotations.fallDue(secret);
    });
    await Promise.all(due);
  }

  read(request: AwsRequest): Operation {
    return jsonOperation(request, async (action, input) => {
      if (!isAction(action)) throw new AwsError("UnknownOperationException", `The sandbox has no ${action}.`);
      return jsonReply(this.call(action, input));
    });
  }

  call<A extends Action>(action: A, input: object): object {
    const { data, error } = REQUESTS[action].safeParse(input);
    if (error) throw new AwsError("ValidationException", z.prettifyError(error));
    return this.#actions[action](data as Request<A>);
  }

  readonly #actions: Actions = {
    CreateSecret: (request) => this.#create(request),
    DescribeSecret: ({ SecretId }) => this.#seen(SecretId).describe("VersionIdsToStages"),
    GetSecretValue: ({ SecretId, VersionId, VersionStage }) => {
      const secret = usable(this.#seen(SecretId));
      const id = VersionId ?? secret.stages.get(VersionStage ?? CURRENT) ?? "";
      const version = secret.versions.get(id);
      const VersionStages = secret.stagesOf(id);
      if (version?.value === undefined) throw notFound("secret value");
      if (VersionStage && !VersionStages.includes(VersionStage)) {
        throw invalidRequest("You provided a VersionStage that is not associated to the provided VersionId.");
      }
      const CreatedDate = seconds(version.created);
      return { ...secret.identity, VersionId: id, VersionStages, SecretString: version.value, CreatedDate };
    },
    PutSecretValue: ({ SecretId, ClientRequestToken: VersionId, SecretString, VersionStages }) => {
      const secret = this.#change(SecretId, (it) =>
        it.put(VersionId, SecretString, VersionStages, this.now()),
      );
      return { ...secret.identity, VersionId, VersionStages: secret.stagesOf(VersionId) };
    },
    UpdateSecretVersionStage: (request) =>
      this.#change(request.SecretId, (it) => it.moveStage(request)).identity,
    TagResource: ({ SecretId, Tags }) => {
      this.#change(SecretId, (secret) => secret.tag(Tags));
      return {};
    },
    UntagResource: ({ SecretId, TagKeys }) => {
      this.#change(SecretId, ({ tags }) => {
        for (const key of TagKeys) tags.delete(key);
      });
      return {};
    },
    DeleteSecret: (request) => this.#delete(request),
    RestoreSecret: ({ SecretId }) => {
      const secret = this.#require(SecretId);
      this.lag.remember(secret.name, secret);
      secret.deleted = undefined;
      return secret.identity;
    },
    ListSecrets: (request) => {
      const wanted = (secret: Secret): boolean =>
        (request.IncludePlannedDeletion ? this.#exists(secret) : !secret.deleted) &&
        request.Filters.every((filter) => secret.matches(filter));
      const seen = this.#everCreated.map((secret) => this.lag.view(secret));
      const all = request.SortOrder === "desc" ? seen.toReversed() : seen;
      const { items, NextToken } = page(all, wanted, request);
      return { SecretList: items.map((secret) => secret.describe("SecretVersionsToStages")), NextToken };
    },
    ListSecretVersionIds: (request) => {
      const secret = this.#seen(request.SecretId);
      const all = [...secret.versions].map(([VersionId, { created }]) => {
        const stages = secret.stagesOf(VersionId);
        return {
          VersionId,
          VersionStages: stages.length > 0 ? stages : undefined,
          CreatedDate: seconds(created),
        };
      });
      const listed = page(
        all,
        (version) => Boolean(request.IncludeDeprecated || version.VersionStages),
        request,
      );
      return { ...secret.identity, Versions: listed.items, NextToken: listed.NextToken };
    },
    RotateSecret: (request) => {
      // It looks the secret up as a reader does, so it may not find a new one.
      this.#seen(request.SecretId);
      const secret = this.#change(request.SecretId, (it) => this.#rotate(it, request));
      return { ...secret.identity, VersionId: request.ClientRequestToken };
    },
    CancelRotateSecret: ({ SecretId }) => {
      const secret = this.#change(SecretId, (it) => this.rotations.cancel(it));
      if (secret.rotation) secret.rotation.enabled = false;
      return { ...secret.identity, VersionId: secret.unfinished };
    },
  };

  #create(request: Request<"CreateSecret">): object {
    const { Name, ClientRequestToken: VersionId, SecretString, KmsKeyId } = request;
    if (KmsKeyId && ![...this.keys, "alias/aws/secretsmanager"].includes(KmsKeyId)) {
      throw invalidParameter(`The operation failed because of an invalid KMS key: ${KmsKeyId} is not found.`);
    }
    const known = this.find(Name);
    if (known?.deleted) throw invalidRequest("A secret with this name is already scheduled for deletion.");
    if (known) {
      if (SecretString && known.versions.get(VersionId)?.value === SecretString)
        return { ...known.identity, VersionId };
      throw new AwsError("ResourceExistsException", `The secret ${Name} already exists.`);
    }
    const suffix = randomBytes(3).toString("hex");
    const secret = new Secret(
      Name,
      arn(this.#config, "secretsmanager", `secret:${Name}-${suffix}`),
      this.now(),
    );
    secret.description = request.Description;
    secret.kmsKeyId = KmsKeyId;
    secret.tag(request.Tags);
    if (SecretString) secret.put(VersionId, SecretString, [CURRENT], this.now());
    this.lag.remember(Name, undefined);
    this.#byName.set(Name, secret);
    this.#everCreated.push(secret);
    return { ...secret.identity, VersionId: SecretString && VersionId };
  }

  #delete(request: Request<"DeleteSecret">): object {
    const { SecretId, RecoveryWindowInDays: days = 30, ForceDeleteWithoutRecovery: force } = request;
    if (days < 7 || days > 30) throw invalidParameter("RecoveryWindowInDays must be between 7 and 30.");
    if (force && request.RecoveryWindowInDays) {
      throw invalidParameter("You can't use ForceDeleteWithoutRecovery with RecoveryWindowInDays.");
    }
    const secret = force ? this.find(SecretId) : usable(this.#require(SecretId));
    if (secret) this.lag.remember(secret.name, secret);
    const at = this.now();
    const gone = force ? at : at + days * DAY_MS;
    if (secret) secret.deleted = { at, gone };
    return { ...secret?.identity, DeletionDate: seconds(gone) };
  }

  #rotate(secret: Secret, request: Request<"RotateSecret">): void {
    const token = request.ClientRequestToken;
    const functionArn = request.RotationLambdaARN ?? secret.rotation?.functionArn;
    if (!functionArn) throw invalidRequest("No Lambda rotation function ARN is associated with this secret.");
    if (!functionArn.startsWith("arn:") || !this.#functions.has(functionArn)) {
      throw new AwsError(
        "AccessDeniedException",
        "Secrets Manager cannot invoke the specified Lambda function.",
      );
    }
    if (this.rotations.knows(secret, token)) return;
    if (secret.unfinished) throw invalidRequest("A previous rotation isn't complete.");
    secret.rotation = { enabled: true, functionArn, rules: request.RotationRules ?? secret.rotation?.rules };
    if (request.RotateImmediately) this.rotations.rotate(secret, token);
    else this.rotations.test(secret, token);
  }

  #exists({ deleted }: Secret): boolean {
    return !deleted || deleted.gone > this.now();
  }

  #require(id: string): Secret {
    const secret = this.find(id);
    if (!secret) throw notFound("secret");
    return secret;
  }

  #seen(id: string): Secret {
    const secret = this.lag.view(this.#require(id));
    if (!secret) throw notFound("secret");
    return secret;
  }

  #change(id: string, change: (secret: Secret) => void): Secret {
    const secret = usable(this.#require(id));
    this.lag.remember(secret.name, secret);
    change(secret);
    secret.changed = this.now();
    return secret;
  }
}
