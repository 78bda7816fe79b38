import { Duration } from "aws-cdk-lib";
import { Rule, RuleTargetInput, Schedule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import { CfnPermission } from "aws-cdk-lib/aws-lambda";
import type { CfnBucket } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { COMPLIANCE_KEY, resourceName } from "#core/environment/names";
import { bucketArn } from "./arns.ts";
import type { Functions } from "./functions.ts";
import type { State } from "./state.ts";

/** What starts each function. */
export function addTriggers(parent: Construct, config: Config, state: State, { byName }: Functions): void {
  const scope = new Construct(parent, "Triggers");

  const consumers = [
    { id: "Queue", lambda: byName.intake, queue: state.queues.events, maxConcurrency: 4 },
    { id: "Bulk", lambda: byName.intake, queue: state.queues.bulk, maxConcurrency: 2 },
    { id: "Timers", lambda: byName.intake, queue: state.queues.timers, maxConcurrency: 2 },
    // Clusters serve their API with the threads that serve storage, so few may call at once.
    { id: "Queue", lambda: byName.provision, queue: state.queues["work.fifo"], maxConcurrency: 2 },
    // Two of these at a time call any one cluster. The rest are for when some wait on clusters that hang.
    { id: "UrgentQueue", lambda: byName.provision, queue: state.queues["urgent.fifo"], maxConcurrency: 8 },
  ];
  for (const { id, lambda, queue, maxConcurrency } of consumers) {
    lambda.addEventSourceMapping(id, {
      eventSourceArn: queue.queueArn,
      batchSize: 10,
      maxConcurrency,
      reportBatchItemFailures: true,
    });
  }

  const schedules = [
    { name: "directory", minutes: config.directories?.everyMinutes },
    { name: "sweep", minutes: config.sweep.everyMinutes },
    { name: "requests", minutes: config.sweep.everyMinutes },
    { name: "banner", minutes: config.banner.everyMinutes },
    { name: "notify", minutes: 1 },
  ] as const;
  for (const { name, minutes } of schedules) {
    const lambda = byName[name];
    if (!lambda || !minutes) continue;
    new Rule(scope, name, {
      ruleName: resourceName(config, name),
      schedule: Schedule.rate(Duration.minutes(minutes)),
      targets: [new LambdaFunction(lambda)],
    });
    // The schedule is the retry: one by Lambda could overlap the next run. Banners also run on a new file.
    if (name !== "banner")
      lambda.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(1) });
  }

  // Lambda takes the network from a function that is idle for 14 days, and its next call then fails.
  const idleCalls = [
    { lambda: byName.provision, event: { Records: [] } },
    { lambda: byName.rotate, event: { keepActive: true } },
    { lambda: byName.operator, event: { command: "config" } },
  ];
  if (config.network) {
    new Rule(scope, "KeepActive", {
      ruleName: resourceName(config, "keep-active"),
      schedule: Schedule.rate(Duration.days(1)),
      targets: idleCalls.map(
        ({ lambda, event }) => new LambdaFunction(lambda, { event: RuleTargetInput.fromObject(event) }),
      ),
    });
  }

  new CfnPermission(scope, "Rotation", {
    action: "lambda:InvokeFunction",
    functionName: byName.rotate.functionArn,
    principal: "secretsmanager.amazonaws.com",
    sourceAccount: config.aws.account,
  });

  const permission = new CfnPermission(scope, "ComplianceFile", {
    action: "lambda:InvokeFunction",
    functionName: byName.banner.functionArn,
    principal: "s3.amazonaws.com",
    sourceAccount: config.aws.account,
    sourceArn: bucketArn(config),
  });
  // `addEventNotification` would bring a custom resource, with a function and a role of its own.
  const bucket = state.bucket.node.defaultChild as CfnBucket;
  bucket.notificationConfiguration = {
    // Removing the newest version of the file brings back the one before it.
    lambdaConfigurations: ["s3:ObjectCreated:*", "s3:ObjectRemoved:*"].map((event) => ({
      event,
      function: byName.banner.functionArn,
      filter: { s3Key: { rules: [{ name: "prefix", value: COMPLIANCE_KEY }] } },
    })),
  };
  // S3 tests the permission when it takes the configuration.
  bucket.node.addDependency(permission);
}
