import { Metric } from "aws-cdk-lib/aws-cloudwatch";
import type { Config } from "../functions/lib/core/config.ts";
import { METRIC_NAMESPACE, type MetricName } from "../functions/lib/core/metric-names.ts";
import { type FunctionName, type QueueName, resourceName, stackName } from "../functions/lib/core/names.ts";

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
