import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics } from "@aws-lambda-powertools/metrics";
import type { Context } from "aws-lambda";
import type { Config } from "#core/environment/config";
import { METRIC_NAMESPACE, type MetricName } from "#core/environment/metric-names";
import { stackName } from "#core/environment/names";
import { noteRemainingTime } from "#lib/general/deadline";

/** The environment file, as the stack checked it and put it beside the bundle. */
export const config: Config = JSON.parse(
  readFileSync(join(process.env.LAMBDA_TASK_ROOT ?? ".", "environment.json"), "utf8"),
);

export const log = new Logger({ serviceName: stackName(config) });
const metrics = new Metrics({ namespace: METRIC_NAMESPACE, serviceName: stackName(config) });

export const warn = (message: string): void => log.warn(message);

/** For `Table.skipping`, in a function whose work does not depend on the item. The sweep reports it. */
export const warnOfItem = ({ reason }: { reason: string }): void => warn(reason);

export function metric(name: MetricName, value = 1): void {
  metrics.addMetric(name, name.endsWith("Seconds") ? "Seconds" : "Count", value);
}

/** Tags a handler's logs with its request, and publishes its metrics however it ends. */
export function lambda<Event, Result>(
  handle: (event: Event, context: Context) => Promise<Result>,
): (event: Event, context: Context) => Promise<Result> {
  return async (event, context) => {
    log.addContext(context);
    noteRemainingTime(context.getRemainingTimeInMillis());
    try {
      return await handle(event, context);
    } finally {
      if (metrics.hasStoredMetrics()) metrics.publishStoredMetrics();
    }
  };
}
