import { Duration } from "aws-cdk-lib";
import {
  Alarm,
  ComparisonOperator,
  MathExpression,
  type Metric,
  TreatMissingData,
} from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import type { MetricName } from "#core/environment/metric-names";
import { arn, EVENT_QUEUES, type QueueName, resourceName } from "#core/environment/names";
import { directoryAlarms } from "./directory.ts";
import { functionsOf } from "./function-settings.ts";
import { functionMetric, ownMetric, queueMetric, type Watch } from "./metrics.ts";

export class Alarms extends Construct {
  readonly topic: Topic;
  readonly all: Alarm[];

  constructor(scope: Construct, id: string, config: Config) {
    super(scope, id);
    const watched = Object.entries(watches(config));
    const alarmArns = watched.map(([slug]) =>
      arn(config, "cloudwatch", `alarm:${resourceName(config, slug)}`),
    );
    // Not encrypted: CloudWatch cannot use SNS's own key, and would drop each alarm without a word.
    this.topic = new Topic(this, "Topic", { topicName: resourceName(config, "alarms"), enforceSSL: true });
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal("cloudwatch.amazonaws.com")],
        actions: ["sns:Publish"],
        resources: [this.topic.topicArn],
        conditions: { ArnEquals: { "aws:SourceArn": alarmArns } },
      }),
    );
    for (const email of new Set(config.alarms.emails))
      this.topic.addSubscription(new EmailSubscription(email));

    this.all = watched.map(([slug, { cause, ...watch }]) => {
      const alarm = new Alarm(this, slug, {
        alarmName: resourceName(config, slug),
        alarmDescription: `${cause} See docs/runbook.md#${slug}`,
        threshold: 1,
        comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
        // One of two periods: a run that lands a little late leaves a gap, which must not clear the alarm.
        evaluationPeriods: 2,
        datapointsToAlarm: 1,
        treatMissingData: TreatMissingData.NOT_BREACHING,
        ...watch,
      });
      alarm.addAlarmAction(new SnsAction(this.topic));
      return alarm;
    });
  }
}

function watches(config: Config): Record<string, Watch> {
  const perRun = (job: "sweep" | "banner", name: MetricName): Metric =>
    ownMetric(config, name, "Maximum").with({
      period: Duration.minutes(Math.max(5, config[job].everyMinutes)),
    });
  const depth = (name: QueueName): Metric => queueMetric(config, name, "ApproximateNumberOfMessagesVisible");
  // A rotation step that was superseded throws, harmlessly. Its real failures have their own metric.
  const watched = functionsOf(config).filter((name) => name !== "rotate" && name !== "operator");
  const errors = new MathExpression({
    label: "Errors",
    expression: `SUM([${watched.join(", ")}])`,
    usingMetrics: Object.fromEntries(watched.map((name) => [name, functionMetric(config, name, "Errors")])),
  });
  const longestWait = new MathExpression({
    label: "Longest wait",
    expression: `MAX([${EVENT_QUEUES.join(", ")}])`,
    usingMetrics: Object.fromEntries(
      EVENT_QUEUES.map((name) => [name, queueMetric(config, name, "ApproximateAgeOfOldestMessage")]),
    ),
  });

  return {
    "late-leaver": {
      cause: "A leaver still has an account after 15 minutes.",
      metric: perRun("sweep", "LateLeavers"),
    },
    "events-dead-letters": {
      cause: "Events could not be delivered or stored. The sweep returns them to intake.",
      metric: depth("events-dlq"),
    },
    "work-dead-letters": {
      cause: "A change to an account failed on every try. The sweep orders it again.",
      metric: depth("work-dlq.fifo"),
    },
    "events-waiting": {
      cause: "An event has waited 15 minutes for intake.",
      metric: longestWait,
      threshold: 15 * 60,
    },
    "rejected-events": {
      cause: "An event could not be used, and it may be a leaver.",
      metric: ownMetric(config, "EventsRejected", "Sum"),
    },
    "failed-rotation": {
      cause: "A password could not be rotated.",
      metric: ownMetric(config, "RotationFailures", "Sum"),
    },
    "overdue-rotation": {
      cause: "A password is older than rotation.everyDays allows.",
      metric: perRun("sweep", "OverdueRotations"),
    },
    "held-removals": {
      cause:
        "A changed policy, a roster or a directory read would remove many accounts. They stay until someone approves.",
      metric: perRun("sweep", "HeldRemovals"),
    },
    "sweep-not-run": {
      cause: "The sweep has stopped finishing, so drift and dates that fall due go unnoticed.",
      metric: perRun("sweep", "Sweeps"),
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      evaluationPeriods: 3,
      datapointsToAlarm: 3,
      treatMissingData: TreatMissingData.BREACHING,
    },
    "unreachable-cluster": {
      cause: "Two sweeps in a row could not read a cluster.",
      metric: perRun("sweep", "UnreachableClusters"),
      datapointsToAlarm: 2,
    },
    "banner-invalid": {
      cause: "The compliance file is not valid, so no banner was changed.",
      metric: perRun("banner", "BannerFileInvalid"),
    },
    "banner-too-long": {
      cause: "A banner in the compliance file is over 4,096 characters, so no banner was changed.",
      metric: perRun("banner", "BannerTooLong"),
    },
    "banner-failures": {
      cause: "A cluster's banner could not be read or set.",
      metric: perRun("banner", "BannerFailures"),
    },
    "function-errors": { cause: "A function crashed or ran out of time.", metric: errors },
    findings: {
      cause: "Something needs attention, such as a leaver who may still have access. Run `status`.",
      metric: perRun("sweep", "Findings"),
    },
    // SNS is told only when an alarm changes state, so one standing finding keeps `findings` from reporting the next.
    "new-findings": {
      cause: "The last sweep found something new that needs attention. Run `status`.",
      metric: perRun("sweep", "NewFindings"),
      evaluationPeriods: 1,
    },
    ...directoryAlarms(config),
    "failed-commands": {
      cause: "The operator function could not carry out a command.",
      metric: functionMetric(config, "operator", "Errors"),
    },
  };
}
