import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { stringify } from "yaml";
import { type Compliance, complianceSchema } from "#core/environment/compliance";
import type { Config } from "#core/environment/config";
import { bucketName, COMPLIANCE_KEY } from "#core/environment/names";
import { readYaml } from "#lib/general/read-yaml";
import { type AwsOptions, clientOptions } from "./stores.ts";

export interface StoredFile {
  etag: string;
  versionId?: string;
  changedAt: number;
  /** Throws if the file is invalid. */
  parse(): Compliance;
}

const LARGEST = 4 * 1024 * 1024;

export class ComplianceFile {
  readonly #client: S3Client;
  readonly #object: { Bucket: string; Key: string };

  constructor(config: Config, aws?: AwsOptions) {
    this.#client = new S3Client(clientOptions(config, aws));
    this.#object = { Bucket: bucketName(config), Key: COMPLIANCE_KEY };
  }

  async read(): Promise<StoredFile | undefined> {
    try {
      const {
        Body,
        ETag = "",
        VersionId,
        LastModified,
      } = await this.#client.send(new GetObjectCommand(this.#object));
      const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
      const parse = (): Compliance => {
        if (bytes.length > LARGEST) throw new Error(`${COMPLIANCE_KEY} is larger than 4 MiB.`);
        return readYaml(bytes, complianceSchema, COMPLIANCE_KEY);
      };
      return { etag: ETag, versionId: VersionId, changedAt: LastModified?.getTime() ?? Date.now(), parse };
    } catch (error) {
      if ((error as Error).name === "NoSuchKey") return undefined;
      throw error;
    }
  }

  /** Refuses if somebody else has written since `over` was read. */
  async write(file: Compliance, over: StoredFile | undefined): Promise<void> {
    const Body = stringify(file, { lineWidth: 0 });
    readYaml(Buffer.from(Body), complianceSchema, COMPLIANCE_KEY);
    const unchanged = over ? { IfMatch: over.etag } : { IfNoneMatch: "*" };
    try {
      await this.#client.send(
        new PutObjectCommand({ ...this.#object, Body, ContentType: "application/yaml", ...unchanged }),
      );
    } catch (error) {
      if ((error as Error).name !== "PreconditionFailed") throw error;
      throw new Error(
        `Somebody else has just changed ${COMPLIANCE_KEY}. Nothing was written; run the command again.`,
      );
    }
  }
}
