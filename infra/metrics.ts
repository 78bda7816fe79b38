import { type AlarmProps, Metric } from "aws-cdk-lib/aws-cloudwatch";
import type { Config } from "#core/environment/config";
import { METRIC_NAMESPACE, type MetricName } from "#core/environment/metric-names";
import { type FunctionName, type QueueName, resourceName, stackName } from "#core/environment/names";

export const ownMetric = (config: Config, metricName: MetricName, statistic: "Sum" | "Maximum"): Metric =>
  new Metric({
    namespace: METRIC_NAMESPACE,
    metricName,
    dimensionsMap: { service: stackName(config) },
    statistic,
  });

export const queueMetric = (
  config: Config,
  name: QueueName,
  metricName: "ApproximateNumberOfMessagesVisible" | "ApproximateAgeOfOldestMessage",
): Metric =>
  new Metric({
    namespace: "AWS/SQS",
    metricName,
    dimensionsMap: { QueueName: resourceName(config, name) },
    statistic: "Maximum",
  });

export const functionMetric = (
  config: Config,
  name: FunctionName,
  metricName: "Errors" | "Duration",
): Metric =>
  new Metric({
    namespace: "AWS/Lambda",
    metricName,
    dimensionsMap: { FunctionName: resourceName(config, name) },
    statistic: metricName === "Errors" ? "Sum" : "Maximum",
  });

/** An alarm, with the sentence that opens its description. */
export type Watch = { cause: string } & Pick<AlarmProps, "metric"> & Partial<AlarmProps>;
