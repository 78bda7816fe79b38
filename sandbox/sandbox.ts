import { mkdtempSync, rmSync } from "node:fs";
import type { Server } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { enrol } from "#cli/deployment/enrol";
import type { Config } from "#core/environment/config";
import {
  arn,
  type FunctionName,
  type NotificationForm,
  resourceName,
  stackName,
  topicName,
} from "#core/environment/names";
import { loadEnvironment } from "#infra/environment-file";
import type { Log } from "./activity.ts";
import type { Queues } from "./aws/queues.ts";
import type { PublishedMessage } from "./aws/topics.ts";
import { type AwsOptions, Cloud } from "./cloud.ts";
import { createControl } from "./control.ts";
import { Directories } from "./directories/directories.ts";
import { Simulator } from "./element/simulator.ts";
import { pointedAt, writeCopy } from "./environment-copy.ts";
import type { Hook } from "./hooks.ts";
import { interceptCluster, type OutsideCall, type Verdict } from "./interception.ts";
import { close, LOOPBACK, listen } from "./loopback.ts";
import type { SecretsManager } from "./secrets/secrets-manager.ts";
import { synthesize, type Template } from "./synthesize.ts";
import { readWiring } from "./wiring.ts";

export type { AwsOptions, OutsideCall, Simulator, Template, Verdict };

export const DEMO_ENVIRONMENT = fileURLToPath(new URL("./demo.yaml", import.meta.url));

export interface SandboxOptions {
  /** @default DEMO_ENVIRONMENT */
  configFile?: string;
  /** Takes each line that a function logs. By default they are dropped. */
  log?: Log;
  /** How soon a failed message, rotation or notification is tried again. @default 1000 */
  retryMs?: number;
  /** Leaves a failed message hidden for as long as SQS would, whatever `retryMs` says. @default false */
  realQueueDelays?: boolean;
  /** @default true */
  enrol?: boolean;
}

export interface SandboxInfo {
  env: Record<string, string>;
  eventsQueueUrl: string;
  rejectedQueueUrl: string;
  controlUrl: string;
  clusters: Record<string, { url: string; username: string; password: string }>;
}

type Edit = (copy: Config) => Config;

const placeOf = (config: Config): string => arn(config, "cloudformation", `stack/${stackName(config)}`);

/** The stack and its clusters, on loopback. */
export class Sandbox {
  /** The deployed copy of the environment, which points at the simulators. */
  config: Config;
  template: Template = { Resources: {} };
  readonly clusters: Record<string, Simulator> = {};
  readonly directories: Directories;
  readonly #cloud: Cloud;
  readonly #control: Server = createControl(this);
  readonly #folder = mkdtempSync(join(tmpdir(), "element-access-"));
  readonly #copyFile = join(this.#folder, "environment.yaml");
  readonly #configFile: string;
  readonly #enrols: boolean;
  readonly #enrolled = new Set<string>();
  #controlUrl = "";
  #lastDeploy: Promise<unknown> = Promise.resolve();
  #stopped?: Promise<void>;

  static async start(options: SandboxOptions): Promise<Sandbox> {
    const { configFile = DEMO_ENVIRONMENT, log = () => undefined, retryMs = 1000 } = options;
    const config = loadEnvironment(configFile);
    const sandbox = new Sandbox(
      config,
      await Cloud.start(config, log, retryMs, options.realQueueDelays),
      resolve(configFile),
      options.enrol ?? true,
    );
    try {
      sandbox.#controlUrl = `http://${LOOPBACK}:${await listen(sandbox.#control)}`;
      await sandbox.deploy();
      await sandbox.idle();
      return sandbox;
    } catch (error) {
      await sandbox.stop();
      throw error;
    }
  }

  private constructor(config: Config, cloud: Cloud, configFile: string, enrols: boolean) {
    this.config = config;
    this.#cloud = cloud;
    this.directories = new Directories(cloud.identityStore);
    this.#configFile = configFile;
    this.#enrols = enrols;
  }

  get info(): SandboxInfo {
    const clusters = Object.entries(this.clusters).map(([name, { url, primary }]) => [
      name,
      { url, ...primary },
    ]);
    return {
      env: { ...this.#cloud.env, ELEMENT_ACCESS_CONFIG: this.#copyFile },
      eventsQueueUrl: this.#cloud.queues.url(resourceName(this.config, "events")),
      rejectedQueueUrl: this.#cloud.queues.url(resourceName(this.config, "rejected")),
      controlUrl: this.#controlUrl,
      clusters: Object.fromEntries(clusters),
    };
  }

  get aws(): AwsOptions {
    return this.#cloud.aws;
  }

  get queues(): Queues {
    return this.#cloud.queues;
  }

  get secrets(): SecretsManager {
    return this.#cloud.secrets;
  }

  /** Resolves once no function or rotation runs and no message waits for one. */
  idle(): Promise<void> {
    return this.#cloud.idle();
  }

  /** Reads the directories, runs the other scheduled functions to their end, then each secret's rotation. */
  fireSchedules(): Promise<void> {
    return this.#cloud.fireSchedules();
  }

  /** Resolves to the function's result, and throws if the function fails. */
  async invoke(name: FunctionName, event: unknown = {}): Promise<unknown> {
    const { failed, payload } = await this.#cloud.functions.invoke(name, event);
    const result = JSON.parse(payload);
    if (failed) throw new Error(`${name} failed: ${result.errorType}: ${result.errorMessage}`);
    return result;
  }

  /** Sends what is waiting, and gives the e-mail form of all so far. A run that fails is logged, and leaves the rest waiting. */
  async notifications(): Promise<PublishedMessage[]> {
    if (this.config.notifications) await this.#cloud.functions.invoke("notify", { command: "send" });
    return this.published("email");
  }

  /** What has reached one form's topic, oldest first. */
  published(form: NotificationForm): PublishedMessage[] {
    return this.#cloud.topics.published(topicName(this.config, form));
  }

  /** The hook sees every outside call before it is applied. Returns the function that removes it. */
  intercept(hook: Hook<OutsideCall, Verdict>): () => void {
    return this.#cloud.hooks.add(hook);
  }

  /** Rereads the environment file and deploys it, keeping all state. An edit lasts until the next deploy. */
  deploy(edit: Edit = (copy) => copy): Promise<void> {
    const deployed = this.#lastDeploy.then(() => this.#deploy(edit));
    this.#lastDeploy = Promise.allSettled([deployed]);
    return deployed;
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#stop();
    return this.#stopped;
  }

  async #deploy(edit: Edit): Promise<void> {
    if (this.#stopped) throw new Error("The sandbox has stopped.");
    const pointed = await this.#point(loadEnvironment(this.#configFile));
    const edited = await this.#point(edit(pointed), Object.keys(pointed.clusters));
    if (placeOf(edited) !== placeOf(this.config)) {
      throw new Error("A new name, account or region makes a new stack. Start another sandbox for it.");
    }
    // Checked under another name first, so that a refused edit leaves the CLI's copy as it was.
    const config = writeCopy(await this.directories.point(edited), join(this.#folder, "edited.yaml"));
    const outdir = join(this.#folder, "cdk.out");
    const template = synthesize(config, outdir);
    await this.#cloud.deploy(readWiring(template, config, outdir));
    this.config = writeCopy(config, this.#copyFile);
    this.template = template;
    await this.directories.setUp(config, (source) =>
      this.invoke("directory", { command: "connect", source, by: "sandbox" }),
    );
    if (this.#enrols) await this.#enrol(await this.#point(config));
  }

  /** Points each cluster but the excepted ones at its simulator, which is started if need be. */
  async #point(config: Config, except: string[] = []): Promise<Config> {
    const clusters = { ...config.clusters };
    for (const [name, cluster] of Object.entries(clusters)) {
      if (!except.includes(name)) clusters[name] = pointedAt(cluster, await this.#simulator(name));
    }
    return { ...config, clusters };
  }

  async #simulator(name: string): Promise<Simulator> {
    const known = Object.hasOwn(this.clusters, name) && this.clusters[name];
    if (known) return known;
    const simulator = await Simulator.start();
    interceptCluster(name, simulator, this.#cloud.functions, this.#cloud.hooks);
    this.clusters[name] = simulator;
    return simulator;
  }

  async #enrol(config: Config): Promise<void> {
    for (const name of Object.keys(config.clusters).filter((each) => !this.#enrolled.has(each))) {
      await enrol(config, name, (await this.#simulator(name)).primary, this.aws);
      this.#enrolled.add(name);
    }
  }

  async #stop(): Promise<void> {
    await close(this.#control);
    await this.#lastDeploy;
    await this.#cloud.stop();
    await Promise.all(Object.values(this.clusters).map((simulator) => simulator.stop()));
    await this.directories.stop();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}

export const startSandbox = (options: SandboxOptions = {}): Promise<Sandbox> => Sandbox.start(options);
