import {
  AnyPrincipal,
  ArnPrincipal,
  Effect,
  PolicyStatement,
  type PolicyStatementProps,
  ServicePrincipal,
} from "aws-cdk-lib/aws-iam";
import type { QueuePolicy } from "aws-cdk-lib/aws-sqs";
import { DependencyGroup } from "constructs";
import type { Config } from "#core/environment/config";
import type { FunctionName, QueueName } from "#core/environment/names";
import { hasRequests } from "#core/environment/roles";
import { queueArn, roleArn } from "./arns.ts";
import { type Queues, RETAINED } from "./state.ts";
import { publishers } from "./subscriptions.ts";

/** Says who may write to each queue. A message in any of them can end up granting access. */
export function addQueuePolicies(config: Config, queues: Queues): DependencyGroup {
  const policies = new DependencyGroup();
  for (const [key, rules] of Object.entries(writers(config))) {
    const name = key as QueueName;
    // A queue has one policy. Going through the queue lets a user's own grants join it, not replace it.
    for (const rule of [requireTls(), ...rules]) {
      queues[name].addToResourcePolicy(new PolicyStatement({ ...rule, resources: [queueArn(config, name)] }));
    }
    const policy = queues[name].node.findChild("Policy") as QueuePolicy;
    // A retained queue must stay guarded, since a later stack will act on what it holds.
    policy.applyRemovalPolicy(RETAINED);
    policies.add(policy);
  }
  return policies;
}

function writers(config: Config): Record<QueueName, PolicyStatementProps[]> {
  const roles = (...names: FunctionName[]): string[] => names.map((name) => roleArn(config, name));
  const services = Object.entries(publishers(config)).filter(([, arns]) => arns.length > 0);
  const admitPublishers = services.map(([service, arns]) => ({
    principals: [new ServicePrincipal(service)],
    actions: ["sqs:SendMessage"],
    conditions: { ArnEquals: { "aws:SourceArn": arns } },
  }));
  const { senders } = config;
  const onlySendersAnd = (...names: FunctionName[]): PolicyStatementProps[] =>
    senders ? [...admitSenders(senders), refuseOthers([...senders, ...roles(...names)])] : [];
  const orderers = roles(
    "intake",
    "sweep",
    "operator",
    ...(hasRequests(config) ? (["requests"] as const) : []),
  );
  return {
    events: [...admitPublishers, ...onlySendersAnd("sweep", "directory")],
    bulk: onlySendersAnd("intake"),
    "events-dlq": [...admitPublishers, refuseOthers(roles("sweep"))],
    timers: [refuseOthers(orderers)],
    rejected: [refuseOthers(roles("intake"))],
    "work.fifo": [refuseOthers(orderers)],
    "urgent.fifo": [refuseOthers(orderers)],
    "work-dlq.fifo": [refuseOthers(roles("sweep"))],
  };
}

/**
 * AWS ties a role or user that is named as a principal to the one that exists at that moment. So they are
 * matched by ARN, which also fits one that is made later, or made again.
 */
function admitSenders(senders: string[]): PolicyStatementProps[] {
  const actions = ["sqs:SendMessage", "sqs:GetQueueUrl"];
  const accounts = senders.filter((arn) => arn.endsWith(":root"));
  const named = senders.filter((arn) => !accounts.includes(arn));
  const byAccount = { actions, principals: accounts.map((arn) => new ArnPrincipal(arn)) };
  const byArn = {
    actions,
    principals: [new AnyPrincipal()],
    conditions: { ArnEquals: { "aws:PrincipalArn": named } },
  };
  return [...(accounts.length > 0 ? [byAccount] : []), ...(named.length > 0 ? [byArn] : [])];
}

const requireTls = (): PolicyStatementProps => ({
  effect: Effect.DENY,
  principals: [new AnyPrincipal()],
  actions: ["sqs:*"],
  conditions: { Bool: { "aws:SecureTransport": "false" } },
});

const refuseOthers = (principalArns: string[]): PolicyStatementProps => ({
  effect: Effect.DENY,
  principals: [new AnyPrincipal()],
  actions: ["sqs:SendMessage"],
  conditions: {
    // As a principal, an account's root stands for the whole account. In a condition it does not.
    ArnNotLike: { "aws:PrincipalArn": principalArns.map((arn) => arn.replace(/:root$/, ":*")) },
    // A service has no policy of its own, so it gets in only where this one admits it.
    BoolIfExists: { "aws:PrincipalIsAWSService": "false" },
  },
});
