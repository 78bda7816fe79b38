import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DynamoDB, paginateScan } from "@aws-sdk/client-dynamodb";
import { SQS } from "@aws-sdk/client-sqs";
import { stringify } from "yaml";
import { startSandbox } from "#sandbox/sandbox";
import { watchPermissions } from "../support/permissions.ts";
import { CLUSTERS } from "./history.ts";

export const SERVICE_ACCOUNT = "element-access-model";

export function environmentOf({ retired, ...policy }) {
  const clusters = CLUSTERS.map((name) => [
    name,
    { endpoint: `https://${name}.example.com`, retired: name === retired, timeoutSeconds: 10 },
  ]);
  const aws = { account: "111111111111", region: "eu-west-1" };
  return { name: "model", aws, acceptEula: true, clusters: Object.fromEntries(clusters), ...policy };
}

/** A sandbox of its own, and a record of all that went on in it. */
export class World {
  turn = 0;
  /** Every log line and outside call, in order. */
  trace = [];
  /** From each password to its account, and the turn in which it first appeared. */
  passwords = new Map();
  #folder = mkdtempSync(join(tmpdir(), "element-access-model-"));
  #configFile = join(this.#folder, "environment.yaml");

  async start(policy) {
    this.#write(policy);
    const log = (line) => this.trace.push({ turn: this.turn, line });
    this.sandbox = await startSandbox({ configFile: this.#configFile, retryMs: 10, log });
    // No source says whether adding an LDAP entry returns its ID, or how its DN is listed.
    const keptDn = (dn) => `LDAP:${dn.toLowerCase()}`;
    Object.assign(this.sandbox.clusters.porto.behaviour, { ldapAddReturnsId: true, keptDn });
    this.permissions = watchPermissions(this.sandbox);
    this.table = new DynamoDB(this.sandbox.aws);
    this.sqs = new SQS(this.sandbox.aws);
    for (const secret of this.sandbox.secrets.list()) this.#notePassword(secret.name, secret.value());
    this.sandbox.intercept((call) => {
      const { SecretId, Name, SecretString } = call.input;
      if (SecretString) this.#notePassword(SecretId ?? Name, SecretString);
      if (call.caller !== "client") this.trace.push({ turn: this.turn, call });
    });
  }

  async stop() {
    await this.sandbox?.stop();
    rmSync(this.#folder, { recursive: true });
  }

  deploy(policy) {
    this.#write(policy);
    return this.sandbox.deploy();
  }

  send(MessageBody) {
    return this.sqs.sendMessage({ QueueUrl: this.sandbox.info.eventsQueueUrl, MessageBody });
  }

  secretName(cluster, username) {
    return `element-access/model/${cluster}/${username === SERVICE_ACCOUNT ? "service" : `admins/${username}`}`;
  }

  async items() {
    const items = [];
    const pages = paginateScan({ client: this.table }, { TableName: "element-access-model-people" });
    for await (const { Items } of pages) items.push(...Items);
    return items;
  }

  async depth(queue) {
    const { QueueUrl } = await this.sqs.getQueueUrl({ QueueName: `element-access-model-${queue}` });
    const { Attributes } = await this.sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["All"] });
    return (
      Number(Attributes.ApproximateNumberOfMessages) +
      Number(Attributes.ApproximateNumberOfMessagesNotVisible)
    );
  }

  #write(policy) {
    this.policy = policy;
    writeFileSync(this.#configFile, stringify(environmentOf(policy), { aliasDuplicateObjects: false }));
  }

  #notePassword(secret, value) {
    const { username, password } = JSON.parse(value);
    const cluster = secret.split("/")[2];
    if (!this.passwords.has(password)) this.passwords.set(password, { cluster, username, turn: this.turn });
  }
}
