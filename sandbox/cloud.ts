import { randomUUID } from "node:crypto";
import type { Server } from "node:http";
import { buildApp } from "fauxqs";
import type { Config } from "#core/environment/config";
import { EVENT_QUEUES, resourceName } from "#core/environment/names";
import { Activity, type Log } from "./activity.ts";
import { Buckets } from "./aws/buckets.ts";
import { createGateway } from "./aws/gateway.ts";
import { type Fauxqs, Queues } from "./aws/queues.ts";
import { securityTokenService } from "./aws/sts.ts";
import { Tables } from "./aws/tables.ts";
import { Topics } from "./aws/topics.ts";
import { IdentityStoreStandIn } from "./directories/identity-store.ts";
import { Hooks } from "./hooks.ts";
import type { Interception } from "./interception.ts";
import { Functions } from "./lambda/functions.ts";
import { Poller } from "./lambda/poller.ts";
import { close, LOOPBACK, listen } from "./loopback.ts";
import { SecretsManager } from "./secrets/secrets-manager.ts";
import type { Wiring } from "./wiring.ts";

/** Options for any AWS SDK client. */
export interface AwsOptions {
  region: string;
  endpoint: string;
  credentials: { accessKeyId: string; secretAccessKey: string };
}

const ENDPOINT_SUFFIXES = [
  "",
  "_SQS",
  "_SECRETS_MANAGER",
  "_S3",
  "_DYNAMODB",
  "_LAMBDA",
  "_IDENTITYSTORE",
  "_STS",
  "_SNS",
];
const RECHECK_MS = 20;

/** The AWS half of the sandbox: the stand-ins behind their gateway, running whatever is deployed. */
export class Cloud {
  readonly hooks: Interception = new Hooks();
  readonly functions: Functions;
  readonly queues: Queues;
  readonly topics: Topics;
  readonly secrets: SecretsManager;
  readonly identityStore = new IdentityStoreStandIn();
  readonly #config: Config;
  readonly #activity: Activity;
  readonly #fauxqs: Fauxqs;
  readonly #tables = new Tables();
  readonly #buckets: Buckets;
  readonly #gateway: Server;
  readonly #pollers = new Map<string, Poller>();
  #schedules: Wiring["schedules"] = [];

  /** Of `config`, only the account and region count. */
  static async start(config: Config, log: Log, retryMs: number, realQueueDelays = false): Promise<Cloud> {
    const cloud = new Cloud(config, new Activity(log, retryMs, realQueueDelays));
    cloud.queues.endpoint = `http://${LOOPBACK}:${await listen(cloud.#gateway)}`;
    cloud.functions.platform = cloud.env;
    return cloud;
  }

  private constructor(config: Config, activity: Activity) {
    this.#config = config;
    this.#activity = activity;
    this.#fauxqs = buildApp({ logger: false, defaultRegion: config.aws.region });
    this.functions = new Functions(activity);
    this.secrets = new SecretsManager(config, this.functions, activity);
    this.#buckets = new Buckets(this.#fauxqs, config, (name, event) => this.functions.trigger(name, event));
    this.queues = new Queues(this.#fauxqs, config);
    this.topics = new Topics(this.#fauxqs, config);
    this.queues.onSend = (queue) => this.#pollers.get(queue)?.wake();
    const { functions, hooks, queues: sqs, secrets: secretsmanager } = this;
    const services = {
      sqs,
      dynamodb: this.#tables,
      secretsmanager,
      s3: this.#buckets,
      lambda: functions,
      identitystore: this.identityStore,
      sns: this.topics,
      sts: securityTokenService(config),
    };
    // The gateway serves the other services too, so a store that is down drops each connection.
    hooks.add(({ service }) =>
      service === "identitystore" && this.identityStore.fault === "down" ? "lose-reply" : undefined,
    );
    this.#gateway = createGateway({ services, functions, hooks, activity });
  }

  get aws(): AwsOptions {
    const credentials = { accessKeyId: "SANDBOXCLIENT", secretAccessKey: "sandbox" };
    return { region: this.#config.aws.region, endpoint: this.queues.endpoint, credentials };
  }

  /** The same as `aws`, as variables. The plain endpoint keeps every other service's calls here too. */
  get env(): Record<string, string> {
    const { region, endpoint, credentials } = this.aws;
    return {
      ...Object.fromEntries(ENDPOINT_SUFFIXES.map((suffix) => [`AWS_ENDPOINT_URL${suffix}`, endpoint])),
      AWS_REGION: region,
      AWS_DEFAULT_REGION: region,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    };
  }

  async deploy(wiring: Wiring): Promise<void> {
    await this.queues.deploy(wiring.queues);
    await this.topics.deploy(wiring.topics ?? []);
    await this.#buckets.deploy(wiring.buckets);
    for (const table of wiring.tables) await this.#tables.deploy(table);
    await this.functions.deploy(wiring.functions);
    this.secrets.keys = wiring.keys;
    this.#schedules = wiring.schedules;
    for (const mapping of wiring.mappings) {
      const poller = this.#pollers.get(mapping.queue);
      if (poller) poller.mapping = mapping;
      else this.#pollers.set(mapping.queue, new Poller(mapping, this.queues, this.functions, this.#activity));
    }
  }

  /** Messages count until they are deleted, and only running work can add more, so no gap is missed. */
  async idle(): Promise<void> {
    const activity = this.#activity;
    while (!activity.stopped) {
      await activity.quiet();
      const begun = activity.begun;
      const depths = await Promise.all([...this.#pollers.keys()].map((queue) => this.queues.depth(queue)));
      if (activity.begun !== begun || activity.busy) continue;
      if (depths.every((depth) => depth === 0)) return;
      await activity.pause(RECHECK_MS);
    }
    throw new Error("The sandbox has stopped.");
  }

  fireSchedules(): Promise<void> {
    const { account, region } = this.#config.aws;
    const tick = { version: "0", source: "aws.events", "detail-type": "Scheduled Event", account, region };
    const run = ({ functionName, input }: Wiring["schedules"][number]): Promise<unknown> => {
      const event = { ...tick, id: randomUUID(), time: new Date().toISOString(), resources: [], detail: {} };
      return this.functions.invokeWithRetries(functionName, input ? JSON.parse(input) : event);
    };
    const read = this.#schedules.find(({ functionName }) =>
      functionName.endsWith(`:${resourceName(this.#config, "directory")}`),
    );
    return this.#activity.track(async () => {
      if (read) await run(read).then(() => this.#eventsTaken());
      await Promise.all(this.#schedules.filter((schedule) => schedule !== read).map(run));
      await this.secrets.fireSchedules();
    });
  }

  async #eventsTaken(): Promise<void> {
    for (const queue of EVENT_QUEUES.map((name) => resourceName(this.#config, name)))
      while (!this.#activity.stopped && (await this.queues.depth(queue)) > 0)
        await this.#activity.pause(RECHECK_MS);
  }

  async stop(): Promise<void> {
    this.#activity.stop();
    for (const poller of this.#pollers.values()) poller.stop();
    await this.functions.stop();
    await close(this.#gateway);
    await this.#fauxqs.close();
  }
}
