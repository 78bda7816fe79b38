import { Annotations } from "aws-cdk-lib";
import { CfnRule } from "aws-cdk-lib/aws-events";
import { CfnSubscription } from "aws-cdk-lib/aws-sns";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { arn, digest, resourceName } from "#core/environment/names";
import { OKTA_EVENT_TYPES } from "#lib/sources/formats/okta";
import type { Queues } from "./state.ts";

const oktaRuleName = (config: Config): string => resourceName(config, "okta");

/** The ARNs that deliver to the events queue, by the service that acts for them. */
export function publishers(config: Config): Record<string, string[]> {
  const { oktaEventBus, snsTopics } = config.subscriptions;
  const rules = oktaEventBus ? [arn(config, "events", `rule/${oktaEventBus}/${oktaRuleName(config)}`)] : [];
  return { "sns.amazonaws.com": snsTopics, "events.amazonaws.com": rules };
}

/** What cannot be delivered goes to the events' dead letters, which the sweep returns to intake. */
export function addSubscriptions(parent: Construct, config: Config, queues: Queues): Construct {
  const scope = new Construct(parent, "Subscriptions");
  const { oktaEventBus, snsTopics } = config.subscriptions;
  const deadLetters = queues["events-dlq"].queueArn;

  if (oktaEventBus) {
    new CfnRule(scope, "Okta", {
      name: oktaRuleName(config),
      eventBusName: oktaEventBus,
      eventPattern: { detail: { eventType: OKTA_EVENT_TYPES } },
      targets: [{ id: "events", arn: queues.events.queueArn, deadLetterConfig: { arn: deadLetters } }],
    });
  }

  for (const topicArn of new Set(snsTopics)) {
    const region = topicArn.split(":")[3];
    const isLocal = region === config.aws.region;
    const subscription = new CfnSubscription(scope, digest(topicArn), {
      topicArn,
      protocol: "sqs",
      endpoint: queues.events.queueArn,
      ...(isLocal ? { redrivePolicy: { deadLetterTargetArn: deadLetters } } : { region }),
    });
    if (isLocal) continue;
    Annotations.of(subscription).addWarningV2(
      "element-access:no-dead-letters",
      `SNS keeps dead letters only in a topic's own region, so it drops what it cannot deliver from ${topicArn}. Prefer a topic in ${config.aws.region}.`,
    );
  }
  return scope;
}
