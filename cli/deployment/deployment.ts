import { userInfo } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import type { BannerReport } from "#core/environment/compliance";
import type { Config } from "#core/environment/config";
import { type FunctionName, resourceName } from "#core/environment/names";
import { type Survey, survey } from "#lib/flows/take-survey";
import type { Replies, Request, SweepReport } from "#lib/lambda/requests";
import { type AwsOptions, clientOptions, openStores, type Stores } from "#lib/stores/stores";
import { watched } from "#lib/stores/watch-list";
import { progress } from "../terminal/output.ts";

/** A deployed environment, found by its names. Clusters are reached only through its functions. */
export class Deployment {
  readonly config: Config;
  readonly stores: Stores;
  readonly #lambda: LambdaClient;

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
    const { Payload, FunctionError } = await this.#lambda
      .send(new InvokeCommand({ FunctionName, Payload: JSON.stringify(request) }))
      .catch((error: Error) => {
        if (error.name !== "ResourceNotFoundException") throw error;
        throw new Error(
          `There is no function ${FunctionName} in this AWS account and region. Is ${this.config.name} deployed?`,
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

  /** The clusters as they are now, against the deployed policy or another. `names` adds people who hold no role. */
  async survey(names: string[] = [], policy?: Config): Promise<Survey & { config: Config }> {
    const table = this.stores.table.skipping(progress);
    const [config, watching] = await Promise.all([policy ?? this.ask({ command: "config" }), watched(table)]);
    const all = [...names, ...watching.map(({ sk }) => sk)];
    return {
      config,
      ...(await survey(config, table, (cluster) => this.ask({ command: "admins", cluster }), all)),
    };
  }

  /** Surveys until `done` or for a minute, and returns the last survey. */
  async surveyUntil(names: string[], done: (survey: Survey) => boolean): Promise<Survey> {
    const deadline = Date.now() + 60_000;
    for (let wait = 100; ; wait *= 1.5) {
      await pause(wait);
      const latest = await this.survey(names);
      if (done(latest) || Date.now() > deadline) return latest;
    }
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
