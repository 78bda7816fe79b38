import {
  CreateSecretCommand,
  GetSecretValueCommand,
  PutSecretValueCommand,
  RestoreSecretCommand,
  type SecretsManagerClient,
} from "@aws-sdk/client-secrets-manager";
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { type DirectoryName, keySecretName } from "#core/environment/directory-keys";
import { keyAlias } from "#core/environment/names";
import { parseJson } from "#lib/general/json";

const keySchema = z.object({
  /** The certificate's SHA-256 thumbprint, in base64url. */
  id: z.string(),
  certificate: z.string(),
  /** A JWK. */
  privateKey: z.looseObject({}),
});
const secretSchema = z.object({ v: z.literal(1), keys: z.array(keySchema) });

export type SigningKey = z.output<typeof keySchema>;

const named = (error: unknown, name: string): boolean => (error as Error).name === name;
/** What Secrets Manager answers about a secret that waits out its recovery window. */
const SCHEDULED_FOR_DELETION = "InvalidRequestException";

/** The keys with which we sign in to each directory, newest first. */
export class SigningKeys {
  readonly #client: SecretsManagerClient;
  readonly #config: Config;

  constructor(client: SecretsManagerClient, config: Config) {
    this.#client = client;
    this.#config = config;
  }

  /** None if the secret is missing, scheduled for deletion or damaged. A new key cures each. */
  async read(source: DirectoryName): Promise<SigningKey[]> {
    const SecretId = keySecretName(this.#config, source);
    try {
      const { SecretString = "" } = await this.#client.send(new GetSecretValueCommand({ SecretId }));
      return secretSchema.safeParse(parseJson(SecretString)).data?.keys ?? [];
    } catch (error) {
      if (named(error, "ResourceNotFoundException") || named(error, SCHEDULED_FOR_DELETION)) return [];
      throw error;
    }
  }

  async write(source: DirectoryName, keys: SigningKey[]): Promise<void> {
    const Name = keySecretName(this.#config, source);
    const SecretString = JSON.stringify({ v: 1, keys });
    try {
      await this.#client.send(
        new CreateSecretCommand({ Name, KmsKeyId: keyAlias(this.#config), SecretString }),
      );
    } catch (error) {
      if (named(error, SCHEDULED_FOR_DELETION)) {
        await this.#client.send(new RestoreSecretCommand({ SecretId: Name }));
      } else if (!named(error, "ResourceExistsException")) throw error;
      await this.#client.send(new PutSecretValueCommand({ SecretId: Name, SecretString }));
    }
  }
}
