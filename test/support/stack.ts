import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DeleteItemCommand, DynamoDBClient, ScanCommand } from "@aws-sdk/client-dynamodb";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { parse, stringify } from "yaml";
import { secretName, tableName } from "#core/environment/names";
import { openStores } from "#lib/stores/stores";
import { DEMO_ENVIRONMENT, startSandbox } from "#sandbox/sandbox";
import { credentialsFor, watchPermissions } from "./permissions.ts";

const demo = parse(readFileSync(DEMO_ENVIRONMENT, "utf8"));
const quick = Object.entries(demo.clusters).map(([name, cluster]) => [
  name,
  { ...cluster, timeoutSeconds: 3 },
]);

/** The demo's policy: storage-admins administer lisbon; storage-viewers and Storage Operations read both. */
export const environment = { ...demo, name: "test", clusters: Object.fromEntries(quick) };

/**
 * One sandbox for a file's tests. After each test it heals the clusters, and checks that no password leaked
 * and that AWS would have allowed every call of the functions and the command.
 */
export function useStack(changes = {}) {
  const stack = new Stack();
  beforeAll(() => stack.start({ ...environment, ...changes }));
  afterEach(() => stack.tidy());
  afterAll(() => stack.stop());
  return stack;
}

class Stack {
  logs = [];
  /** Every outside call since the test began. */
  calls = [];
  #passwords = new Set();
  #undo = [];

  async start(config) {
    this.folder = mkdtempSync(join(tmpdir(), "element-access-test-"));
    const configFile = this.file("environment.yaml", stringify(config));
    this.sandbox = await startSandbox({ configFile, retryMs: 50, log: (line) => this.logs.push(line) });
    this.sandbox.intercept((call) => void this.calls.push(call));
    this.permissions = watchPermissions(this.sandbox);
    this.stores = openStores(this.sandbox.config, this.sandbox.aws);
    Object.assign(this, this.sandbox.clusters);
    for (const [cluster, { primary }] of Object.entries(this.sandbox.clusters)) {
      this.#passwords.add(primary.password).add(this.password({ email: undefined }, cluster));
    }
  }

  async tidy() {
    for (const undo of this.#undo.splice(0).reverse()) await undo();
    for (const cluster of Object.values(this.sandbox.clusters)) await cluster.setFault("none");
    await this.idle();
    for (const { service, input } of this.calls) {
      const sent =
        service === "element" ? input.password : /"password":"([^"]+)"/.exec(input.SecretString)?.[1];
      if (sent) this.#passwords.add(sent);
    }
    const stored = this.calls.splice(0).filter(({ service }) => ["sqs", "dynamodb", "sns"].includes(service));
    const text = this.logs.splice(0).join("\n") + JSON.stringify(stored);
    const denied = await this.permissions.denied();
    expect([...this.#passwords].filter((password) => text.includes(password))).toEqual([]);
    expect(denied, "calls that AWS would deny").toEqual([]);
  }

  async stop() {
    await this.sandbox?.stop();
    rmSync(this.folder, { recursive: true });
  }

  file(name, content) {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  idle() {
    return this.sandbox.idle();
  }

  /** Queues one message for each event, and does not wait. */
  post(...events) {
    const bodies = events.map((event) => (typeof event === "string" ? event : JSON.stringify(event)));
    return this.stores.queues.send(
      "events",
      bodies.map((body) => ({ body })),
    );
  }

  async send(...events) {
    await this.post(...events);
    await this.idle();
  }

  async sweep() {
    const report = await this.sandbox.invoke("sweep", { command: "sweep" });
    await this.idle();
    expect(report.errors).toEqual([]);
    return report;
  }

  /** Deploys a changed environment until the test ends. */
  async deploy(edit) {
    this.#undo.push(() => this.sandbox.deploy());
    await this.sandbox.deploy((copy) => {
      const changed = structuredClone(copy);
      edit(changed);
      return changed;
    });
  }

  /** Adds a hook until the test ends, or until the returned function is called. */
  intercept(hook, target = this.sandbox) {
    const remove = target.intercept(hook);
    this.#undo.push(remove);
    return remove;
  }

  access(person, cluster = "lisbon") {
    return this[cluster].admin(person.email)?.access.toSorted();
  }

  /** With no email, the service account's. */
  secretId({ email }, cluster = "lisbon") {
    return secretName(this.sandbox.config, { cluster, username: email });
  }

  password(person, cluster = "lisbon", stage = "AWSCURRENT") {
    return this.sandbox.secrets.value(this.secretId(person, cluster), stage)?.password;
  }

  logsIn(person, cluster = "lisbon", password = this.password(person, cluster)) {
    return password !== undefined && this[cluster].accepts(person.email ?? "element-access-test", password);
  }

  /** The sum of a metric since the test began. */
  metric(name) {
    const lines = this.logs
      .filter((line) => line.includes('"_aws"'))
      .map((line) => JSON.parse(line.slice(line.indexOf("{"))));
    return lines.flatMap((line) => line[name] ?? []).reduce((sum, value) => sum + value, 0);
  }

  /** Empties a queue, and returns what was on it. Rejected events go from the table too. */
  async take(queue) {
    const messages = [];
    await this.stores.queues.drain(queue, async (message) => messages.push(message) > 0, Date.now() + 60_000);
    if (queue === "rejected") await this.emptyTable("rejected");
    return messages;
  }

  /** Deletes the items whose partition key starts with a prefix: by default, all. */
  async emptyTable(prefix = "") {
    const client = new DynamoDBClient(this.sandbox.aws);
    const TableName = tableName(this.sandbox.config);
    const { Items } = await client.send(new ScanCommand({ TableName, ProjectionExpression: "pk, sk" }));
    for (const Key of Items.filter(({ pk }) => pk.S.startsWith(prefix))) {
      await client.send(new DeleteItemCommand({ TableName, Key }));
    }
  }

  /** Runs the built command under the policy that ships for it. */
  async run(args, input = "", variables = {}) {
    const env = { PATH: process.env.PATH, ...this.sandbox.info.env, ...credentialsFor(args), ...variables };
    const result = await new Promise((resolve) => {
      const child = execFile(
        process.execPath,
        ["dist/cli/main.js", ...args],
        { env },
        (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
      child.stdin.end(input);
    });
    return args.includes("--json") && result.stdout ? { ...result, json: JSON.parse(result.stdout) } : result;
  }

  /** The same, and waits for what it set off. */
  async cli(args, input = "") {
    const result = await this.run(args, input);
    await this.idle();
    return result;
  }
}
