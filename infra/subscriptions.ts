import { Annotations } from "aws-cdk-lib";
import { CfnRule } from "aws-cdk-lib/aws-events";
import { CfnSubscription } from "aws-cdk-lib/aws-sns";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { arn, digest, resourceName } from "#core/environment/names";
import { unique } from "#lib/general/collections";
import { OKTA_EVENT_TYPES } from "#lib/sources/formats/okta";
import type { Queues } from "./state.ts";

const oktaRuleName = (config: Config): string => resourceName(config, "okta");

/** Every region that AWS has opened since March 2019 is opt-in, so this list does not grow. */
const ALWAYS_ON =
  /^(us-(east|west)-[12]|ca-central-1|sa-east-1|eu-(west-[123]|central-1|north-1)|ap-(south-1|northeast-[123]|southeast-[12])|us-gov-.*|cn-.*)$/;

/** Between two regions, SNS sends under the name of one that is opt-in. */
function snsPrincipals(config: Config, topicArn: string): string[] {
  const regions = [topicArn.split(":")[3] ?? "", config.aws.region];
  const optIn = regions[0] === regions[1] ? [] : regions.filter((region) => !ALWAYS_ON.test(region));
  return ["sns.amazonaws.com", ...optIn.map((region) => `sns.${region}.amazonaws.com`)];
}

/** The ARNs that deliver to the events queue, by the service that acts for them. */
export function publishers(config: Config): Record<string, string[]> {
  const { oktaEventBus, snsTopics } = config.subscriptions;
  const rules = oktaEventBus ? [arn(config, "events", `rule/${oktaEventBus}/${oktaRuleName(config)}`)] : [];
  const principals = unique(snsTopics.flatMap((topic) => snsPrincipals(config, topic)));
  const topicsOf = (principal: string): string[] =>
    snsTopics.filter((topic) => snsPrincipals(config, topic).includes(principal));
  return {
    ...Object.fromEntries(principals.map((one) => [one, topicsOf(one)])),
    "events.amazonaws.com": rules,
  };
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
