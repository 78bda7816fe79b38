import {
  AlarmStatusWidget,
  Dashboard,
  GraphWidget,
  type IAlarm,
  type Metric,
} from "aws-cdk-lib/aws-cloudwatch";
import type { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import type { MetricName } from "#core/environment/metric-names";
import { type QueueName, stackName } from "#core/environment/names";
import { functionsOf } from "./function-settings.ts";
import { functionMetric, ownMetric, queueMetric } from "./metrics.ts";

export function addDashboard(scope: Construct, config: Config, alarms: IAlarm[]): void {
  const graph = (title: string, left: Metric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
  const counts = (...names: MetricName[]): Metric[] => names.map((name) => ownMetric(config, name, "Sum"));
  const levels = (...names: MetricName[]): Metric[] =>
    names.map((name) => ownMetric(config, name, "Maximum"));
  const depths = (...names: QueueName[]): Metric[] =>
    names.map((name) => queueMetric(config, name, "ApproximateNumberOfMessagesVisible"));
  const perFunction = (metric: "Errors" | "Duration"): Metric[] =>
    functionsOf(config).map((name) => functionMetric(config, name, metric));

  new Dashboard(scope, "Dashboard", {
    dashboardName: stackName(config),
    widgets: [
      [new AlarmStatusWidget({ title: "Alarms", alarms, width: 24, height: 4 })],
      [
        graph("Events", counts("EventsApplied", "EventsIrrelevant", "EventsRejected")),
        graph(
          "Accounts",
          counts("AccountsCreated", "AccountsChanged", "AccountsRemoved", "ProvisionFailures"),
        ),
        graph("Slowest removal, in seconds", levels("RemovalSeconds")),
      ],
      [
        graph(
          "Needs attention",
          levels("LateLeavers", "HeldRemovals", "OverdueRotations", "UnreachableClusters", "Findings"),
        ),
        graph("Rotations", counts("Rotations", "RotationFailures")),
        graph("Banners", counts("BannersWritten", "BannerFailures")),
      ],
      [
        graph(
          "Messages waiting",
          depths("events", "bulk", "events-dlq", "rejected", "work.fifo", "urgent.fifo", "work-dlq.fifo"),
        ),
        graph("Function errors", perFunction("Errors")),
        graph("Longest run, in milliseconds", perFunction("Duration")),
      ],
    ],
  });
}
