import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import { type ITopic, Topic } from "aws-cdk-lib/aws-sns";
import { EmailSubscription } from "aws-cdk-lib/aws-sns-subscriptions";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { NOTIFICATION_FORMS, type NotificationForm, topicArn, topicName } from "#core/environment/names";
import type { Allow } from "./allow.ts";

/** A topic for each form. One topic can serve both, but SNS then delivers no message attributes. */
export class Notifications extends Construct {
  readonly email: ITopic;
  readonly chat: ITopic;

  constructor(scope: Construct, id: string, config: Config) {
    super(scope, id);
    const topic = (form: NotificationForm): Topic =>
      new Topic(this, form, { topicName: topicName(config, form), enforceSSL: true });
    this.email = topic("email");
    this.chat = topic("chat");
    for (const address of new Set(config.notifications?.emails))
      this.email.addSubscription(new EmailSubscription(address));
  }
}

/** It can read no secret, so no message can hold a password. */
export const notifyPermissions = (allow: Allow, config: Config): PolicyStatement[] => [
  allow.table(["Query"], ["audit", "audit#log", "finding#log"]),
  allow.table(["GetItem", "PutItem"], ["notified"]),
  new PolicyStatement({
    actions: ["sns:Publish"],
    resources: NOTIFICATION_FORMS.map((form) => topicArn(config, form)),
  }),
];
