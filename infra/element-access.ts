import { CfnOutput, CfnRule, CfnWaitConditionHandle, Fn, Stack, type StackProps, Token } from "aws-cdk-lib";
import { type ITopic, Topic } from "aws-cdk-lib/aws-sns";
import { type IQueue, Queue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { arn, resourceName, stackName } from "#core/environment/names";
import { hasRequests } from "#core/environment/roles";
import { Alarms } from "./alarms.ts";
import { queueArn } from "./arns.ts";
import { addDashboard } from "./dashboard.ts";
import { Functions } from "./functions.ts";
import { Network } from "./network.ts";
import { Notifications } from "./notifications.ts";
import { addPeoplePolicies } from "./people-policies.ts";
import { addQueuePolicies } from "./queue-policies.ts";
import { addRequestsTable } from "./requests.ts";
import { State } from "./state.ts";
import { addSubscriptions } from "./subscriptions.ts";
import { addTriggers } from "./triggers.ts";

export interface ElementAccessProps {
  /** An environment, as `loadEnvironment` returns it. */
  readonly config: Config;
}

/** One environment of element-access. Its stack must deploy to the account and region of `config.aws`. */
export class ElementAccess extends Construct {
  /** Where HR and the identity provider send their events. */
  readonly eventsQueue: IQueue;
  /** Where every alarm goes. */
  readonly alarmTopic: ITopic;
  /** With the key `notifications`: the topic of plain text, and the one for Amazon Q Developer in Slack or Teams. */
  readonly notificationTopics?: { readonly email: ITopic; readonly chat: ITopic };

  constructor(scope: Construct, id: string, { config }: ElementAccessProps) {
    super(scope, id);
    requirePlace(this, config);
    const step = recoveryStep(this);
    if (step) {
      // An import cannot create a stack, or remove anything from one, so both steps hold this.
      new CfnWaitConditionHandle(this, "Placeholder");
      // `cdk import` takes only resources that refer to nothing new, and the bucket refers to a function.
      if (step === "import") new State(this, "State", config);
      this.eventsQueue = Queue.fromQueueArn(this, "Events", queueArn(config, "events"));
      this.alarmTopic = Topic.fromTopicArn(this, "Topic", arn(config, "sns", resourceName(config, "alarms")));
      return;
    }

    const state = new State(this, "State", config);
    this.eventsQueue = state.queues.events;
    const network = config.network && new Network(this, "Network", config.network, config.clusters);
    const functions = new Functions(this, "Functions", { config, state, network });
    const queuePolicies = addQueuePolicies(config, state.queues);
    addSubscriptions(this, config, state.queues).node.addDependency(queuePolicies);
    addTriggers(this, config, state, functions);
    if (hasRequests(config)) addRequestsTable(this, config);
    addPeoplePolicies(this, config, state.key);
    if (config.notifications) this.notificationTopics = new Notifications(this, "Notifications", config);
    const alarms = new Alarms(this, "Alarms", config);
    addDashboard(this, config, alarms.all);
    this.alarmTopic = alarms.topic;
  }
}

/** A stack that holds one environment and nothing else. */
export class ElementAccessStack extends Stack {
  readonly access: ElementAccess;

  constructor(scope: Construct, config: Config, props: Omit<StackProps, "env" | "stackName"> = {}) {
    super(scope, stackName(config), {
      description: "Administrator accounts, passwords and login banners of Element clusters",
      ...props,
      stackName: stackName(config),
      env: config.aws,
    });
    this.access = new ElementAccess(this, "Access", { config });
    // An import may add no output.
    if (!recoveryStep(this))
      new CfnOutput(this, "EventsQueueUrl", { value: this.access.eventsQueue.queueUrl });
    const topics = this.access.notificationTopics;
    if (topics) {
      new CfnOutput(this, "EmailTopicArn", { value: topics.email.topicArn });
      new CfnOutput(this, "ChatTopicArn", { value: topics.chat.topicArn });
    }
  }
}

/** The steps by which a new stack takes back what a deleted one left. */
function recoveryStep(scope: Construct): "empty" | "import" | undefined {
  const value = String(scope.node.tryGetContext("element-access:import") ?? false);
  if (value === "false") return undefined;
  if (value === "empty" || value === "true") return value === "true" ? "import" : value;
  throw new Error(`The context key element-access:import is "${value}". It must be empty or true.`);
}

/** The functions and the CLI derive every ARN from the file, so a stack anywhere else would not work. */
function requirePlace(scope: Construct, config: Config): void {
  const stack = Stack.of(scope);
  for (const part of ["account", "region"] as const) {
    const wanted = config.aws[part];
    const message = `The environment ${config.name} belongs in ${part} ${wanted}. Give its stack \`env: config.aws\`.`;
    if (Token.isUnresolved(stack[part])) {
      new CfnRule(scope, part).addAssertion(Fn.conditionEquals(stack[part], wanted), message);
    } else if (stack[part] !== wanted) {
      throw new Error(message);
    }
  }
}
