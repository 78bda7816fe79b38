import { userInfo } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import type { Listing } from "#core/access/survey";
import type { BannerReport } from "#core/environment/compliance";
import type { Config } from "#core/environment/config";
import { type FunctionName, resourceName } from "#core/environment/names";
import type { SourceRecord } from "#core/facts/facts";
import { type Survey, survey } from "#lib/flows/take-survey";
import { chunks } from "#lib/general/collections";
import type { Replies, Request, SweepReport } from "#lib/lambda/requests";
import { type AwsOptions, clientOptions, openStores, type Stores } from "#lib/stores/stores";
import { watched } from "#lib/stores/watch-list";
import { progress, working } from "../terminal/output.ts";
import { takingTurns } from "./turns.ts";

/** A new AWS account may run only 10 functions at once, and provision must find room among them. */
const CALLS_AT_ONCE = 3;
/** Few enough that their admins fit in one reply. */
const CLUSTERS_IN_A_CALL = 10;

export interface LiveSurvey extends Survey {
  config: Config;
  /** What is wrong with each item of the table that had to be left out. */
  unreadable: string[];
}

/** A deployed environment, found by its names. Clusters are reached only through its functions. */
export class Deployment {
  readonly config: Config;
  readonly stores: Stores;
  readonly #lambda: LambdaClient;
  readonly #inTurn = takingTurns(CALLS_AT_ONCE);

  constructor(config: Config, aws?: AwsOptions) {
    this.config = config;
    this.stores = openStores(config, aws);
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

  sweep(): Promise<SweepReport> {
    return this.invoke("sweep", { command: "sweep" });
  }

  banners(): Promise<BannerReport> {
    return this.invoke("banner", { command: "show" });
  }

  /** The clusters as they are now, against the deployed policy or another. `names` adds people who hold no role, and `unsaved` facts that are not stored. */
  survey(names: string[] = [], policy?: Config, unsaved: SourceRecord[] = []): Promise<LiveSurvey> {
    return working("Reading the clusters", async () => {
      const unreadable = new Set<string>();
      const table = this.stores.table.skipping((problem) => {
        if (!unreadable.has(problem)) progress(problem);
        unreadable.add(problem);
      });
      const [config, watching] = await Promise.all([
        policy ?? this.ask({ command: "config" }),
        watched(table),
      ]);
      const all = [...names, ...watching.map(({ sk }) => sk)];
      const found = await survey(config, table, this.#lister(config), all, unsaved);
      return { config, ...found, unreadable: [...unreadable] };
    });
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
