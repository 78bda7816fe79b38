import { userInfo } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import pLimit from "p-limit";
import type { Listing } from "#core/access/cluster-state";
import type { BannerReport } from "#core/environment/compliance";
import type { Config } from "#core/environment/config";
import { type FunctionName, resourceName } from "#core/environment/names";
import type { SourceRecord } from "#core/facts/facts";
import { assess } from "#core/findings/assess";
import { type Finding, upToDate } from "#core/findings/finding";
import type { Snapshot, UnreadableItem } from "#core/findings/snapshot";
import { readEvents, readSources, readSweepState } from "#lib/flows/read-snapshot";
import { type Survey, surveyClusters } from "#lib/flows/survey-clusters";
import { chunks } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import type { Actor } from "#lib/lambda/actor";
import { FEATURES, type Feature } from "#lib/lambda/features";
import type { Replies, Request, SweepReport } from "#lib/lambda/requests";
import { readFindings } from "#lib/stores/findings";
import { readUnsentSince } from "#lib/stores/notifications";
import { ORDER, PENDING } from "#lib/stores/orders";
import { readRemovals } from "#lib/stores/review-decisions";
import { readBannerReport } from "#lib/stores/state";
import { type AwsOptions, clientOptions, openStores, type Stores } from "#lib/stores/stores";
import type { Table } from "#lib/stores/table";
import { watched } from "#lib/stores/watch-list";
import { environment, type Options } from "../command.ts";
import { progress, working } from "../terminal/output.ts";

/** A new AWS account may run only 10 functions at once, and provision must find room among them. */
const CALLS_AT_ONCE = 3;
/** Few enough that their admins fit in one reply. */
const CLUSTERS_IN_A_CALL = 10;

type WithoutActor<Asked> = Asked extends unknown ? Omit<Asked, keyof Actor> & Pick<Actor, "reason"> : never;
type Change = WithoutActor<Request>;

export interface Assessment {
  snapshot: Snapshot & Required<Pick<Snapshot, "sources" | "events" | "passwords">>;
  findings: Finding[];
}

/** A deployed environment, found by its names. Clusters are reached only through its functions. */
export class Deployment {
  readonly config: Config;
  readonly stores: Stores;
  /** The table, whose reads leave out an unreadable item and say so. */
  readonly readable: Table;
  readonly #unreadable = new Map<string, UnreadableItem>();
  #deployed?: Promise<Replies["config"]>;
  readonly #lambda: LambdaClient;
  readonly #inTurn = pLimit(CALLS_AT_ONCE);
  readonly #aws?: AwsOptions;
  readonly #reason?: string;
  #actor?: Promise<Actor>;

  /** The environment that a call names. Changes that are asked of it carry the call's `--reason`. */
  static open(options: Options): Deployment {
    return new Deployment(environment(options), undefined, options.reason);
  }

  constructor(config: Config, aws?: AwsOptions, reason?: string) {
    this.config = config;
    this.#aws = aws;
    this.#reason = reason;
    this.stores = openStores(config, aws);
    this.readable = this.stores.table.skipping((item) => {
      if (!this.#unreadable.has(item.reason)) progress(item.reason);
      this.#unreadable.set(item.reason, item);
    });
    // A sweep can take minutes, so this client has no time limit.
    this.#lambda = new LambdaClient({
      ...clientOptions(config, aws),
      requestHandler: { connectionTimeout: 3000 },
    });
  }

  async invoke<Reply>(name: FunctionName, request: object): Promise<Reply> {
    const FunctionName = resourceName(this.config, name);
    const call = new InvokeCommand({ FunctionName, Payload: JSON.stringify(request) });
    const { Payload, FunctionError } = await working(
      `Waiting for ${FunctionName}`,
      this.#inTurn(() => this.#lambda.send(call)),
    ).catch((error: Error) => {
      if (error.name !== "ResourceNotFoundException") throw error;
      throw new Error(
        `There is no function ${FunctionName} in this AWS account and region. Is ${this.config.name} deployed, with this release?`,
      );
    });
    const reply = JSON.parse(Payload?.transformToString() || "null");
    if (FunctionError) throw new Error(reply?.errorMessage ?? FunctionError);
    return reply;
  }

  ask<Asked extends Request>(request: Asked): Promise<Replies[Asked["command"]]> {
    return this.invoke("operator", request);
  }

  /** Asks for a change, and says who asks and why. */
  async change<Asked extends Change>(request: Asked): Promise<Replies[Asked["command"]]> {
    return this.invoke("operator", { ...(await this.actor()), ...request });
  }

  /** Who runs the command, and why. It throws if the stack would drop the reason. */
  actor(): Promise<Actor> {
    const reason = this.#reason;
    this.#actor ??= Promise.all([this.#caller(), reason && this.require("reasons")]).then(([caller]) => ({
      by: operatorName(),
      caller,
      reason,
    }));
    return this.#actor;
  }

  /** No change is refused for want of it, since the change may be a leaver's. */
  async #caller(): Promise<string | undefined> {
    try {
      const { callerArn } = await import("./caller.ts");
      return await callerArn(this.config, this.#aws);
    } catch (error) {
      if (await this.has("reasons"))
        progress(`The audit trail will not have your AWS identity, since STS failed: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** The deployed environment file, and what its release can do. */
  deployed(): Promise<Replies["config"]> {
    this.#deployed ??= this.ask({ command: "config" });
    return this.#deployed;
  }

  async has(feature: Feature): Promise<boolean> {
    return (await this.deployed()).features?.includes(feature) ?? false;
  }

  async require(feature: Feature): Promise<void> {
    if (await this.has(feature)) return;
    throw new Error(
      `This needs a deploy: the stack of ${this.config.name} is older than the command, and has no ${FEATURES[feature]}.`,
    );
  }

  async sweep(): Promise<SweepReport> {
    const report = await this.invoke<SweepReport>("sweep", { command: "sweep" });
    return { ...report, findings: report.findings.map(upToDate) };
  }

  banners(): Promise<BannerReport> {
    return this.invoke("banner", { command: "show" });
  }

  /** The clusters as they are now, against the deployed policy or another. `names` adds people who hold no role, and `unsaved` facts that are not stored. */
  survey(names: string[] = [], policy?: Config, unsaved: SourceRecord[] = []): Promise<Survey> {
    return working("Reading the clusters", async () => {
      const [config, watching] = await Promise.all([policy ?? this.deployed(), watched(this.readable)]);
      const all = [...names, ...watching.map(({ sk }) => sk)];
      return surveyClusters(config, this.readable, this.#lister(config), all, unsaved);
    });
  }

  /** All that needs attention now, and what that rests on. Without `banners`, the banner function's last run counts. */
  async assess(names: string[] = [], banners?: Promise<BannerReport>): Promise<Assessment> {
    const table = this.readable;
    const reading = working(
      "Checking intake",
      this.has("bulk-queue").then((has) =>
        readEvents(table, this.stores.queues, has ? undefined : ["events"]),
      ),
    );
    // Events that were waiting may have changed the clusters by the time that they have been watched.
    const [
      survey,
      events,
      passwords,
      banner,
      recorded,
      pending,
      orders,
      reviewRemovals,
      sweep,
      { features = [] },
    ] = await Promise.all([
      reading.then(() => this.survey(names)),
      reading,
      this.ask({ command: "passwords" }),
      banners ?? readBannerReport(table),
      readFindings(table),
      PENDING.all(table),
      ORDER.all(table),
      readRemovals(table),
      readSweepState(table),
      this.deployed(),
    ]);
    const snapshot = {
      ...survey,
      ...{ events, passwords, banner, recorded, pending, orders, reviewRemovals, sweep },
      sources: await readSources(table, survey),
      unsentSince: await readUnsentSince(table, survey.config),
      unreadable: [...this.#unreadable.values()],
      localClusters: Object.keys(this.config.clusters),
      missingFeatures: Object.entries(FEATURES).flatMap(([name, what]) =>
        features.includes(name) ? [] : what,
      ),
      now: Date.now(),
    };
    return { snapshot, findings: assess(snapshot) };
  }

  /** The first cluster that is asked for starts the listing of all. */
  #lister(config: Config): (cluster: string) => Promise<Listing> {
    const names = Object.keys(config.clusters);
    let calls: Promise<Listing[][]> | undefined;
    return async (cluster) => {
      calls ??= Promise.all(
        chunks(names, CLUSTERS_IN_A_CALL).map((clusters) => this.ask({ command: "listings", clusters })),
      );
      return (await calls).flat()[names.indexOf(cluster)] as Listing;
    };
  }

  /** Surveys until `done` or for a minute, and returns the last survey. */
  surveyUntil(names: string[], done: (survey: Survey) => boolean): Promise<Survey> {
    return working("Waiting for the clusters to change", async () => {
      const deadline = Date.now() + 60_000;
      for (let wait = 100; ; wait *= 1.5) {
        await pause(wait);
        const latest = await this.survey(names);
        if (done(latest) || Date.now() > deadline) return latest;
      }
    });
  }
}

/** For the audit trail's convenience. CloudTrail holds the caller that AWS verified. */
export function operatorName(): string {
  try {
    return userInfo().username;
  } catch {
    return "unknown";
  }
}
