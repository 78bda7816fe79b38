// What an environment with an `onRequest` role adds, so that IAM proves who asked and who approved.
import { RemovalPolicy, Validations } from "aws-cdk-lib";
import { AttributeType, BillingMode, Table } from "aws-cdk-lib/aws-dynamodb";
import { AnyPrincipal, type Conditions, Effect, PolicyDocument, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { arn, functionArn, requestsTableName, WORK_QUEUES } from "#core/environment/names";
import type { Allow } from "./allow.ts";
import { roleArn } from "./arns.ts";

const KEYS = "dynamodb:LeadingKeys";

const requestsTableArn = (config: Config): string =>
  arn(config, "dynamodb", `table/${requestsTableName(config)}`);
const loginTag = (config: Config): string => `aws:PrincipalTag/${config.ownSecrets?.principalTag ?? "email"}`;

const onTable = (config: Config, actions: string[]): { actions: string[]; resources: string[] } => ({
  actions: actions.map((action) => `dynamodb:${action}`),
  resources: [requestsTableArn(config)],
});

/** It holds only messages and replies on their way, so it goes when the last such role does. */
export function addRequestsTable(scope: Construct, config: Config): void {
  // Without these, a broad PutItem in any other policy could write under anyone's login.
  const deny = (sid: string, actions: string[], conditions: Conditions = {}): PolicyStatement =>
    new PolicyStatement({
      sid,
      effect: Effect.DENY,
      principals: [new AnyPrincipal()],
      ...onTable(config, actions),
      conditions: { ArnNotEquals: { "aws:PrincipalArn": roleArn(config, "requests") }, ...conditions },
    });
  const statements = [
    deny("OnlyOwnLogin", ["PutItem"], {
      "ForAnyValue:StringNotEqualsIgnoreCase": { [KEYS]: [`\${${loginTag(config)}}`] },
    }),
    deny("OnlyWithLogin", ["PutItem"], { Null: { [loginTag(config)]: "true" } }),
    deny("OnlyPutItem", [
      "UpdateItem",
      "DeleteItem",
      "BatchWriteItem",
      "PartiQLInsert",
      "PartiQLUpdate",
      "PartiQLDelete",
    ]),
  ];
  const table = new Table(scope, "RequestsTable", {
    tableName: requestsTableName(config),
    partitionKey: { name: "pk", type: AttributeType.STRING },
    sortKey: { name: "sk", type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    resourcePolicy: new PolicyDocument({ statements }),
    removalPolicy: RemovalPolicy.DESTROY,
  });
  Validations.of(table).acknowledge({
    id: "AwsSolutions-DDB3",
    reason:
      "It holds only messages on their way. Requests are kept in the main table, which can be restored.",
  });
}

/** For requesters and approvers. `ForAllValues` passes when there is no key, hence the `Null` test. */
export function requesterPermissions(config: Config): PolicyStatement[] {
  const tag = loginTag(config);
  return [
    new PolicyStatement({
      ...onTable(config, ["PutItem", "Query"]),
      conditions: {
        "ForAllValues:StringEqualsIgnoreCase": { [KEYS]: [`\${${tag}}`] },
        Null: { [KEYS]: "false", [tag]: "false" },
      },
    }),
    new PolicyStatement({
      actions: ["lambda:InvokeFunction"],
      resources: [functionArn(config, "requests")],
      conditions: { Null: { [tag]: "false" } },
    }),
  ];
}

export const requestsFunctionPermissions = (allow: Allow, config: Config): PolicyStatement[] => [
  new PolicyStatement(onTable(config, ["GetItem", "Scan", "PutItem", "DeleteItem"])),
  allow.sending(...WORK_QUEUES, "timers"),
  allow.table(["BatchGetItem", "GetItem", "Query"]),
  ...allow.auditing(),
  allow.table(["PutItem", "DeleteItem"], ["request"]),
];
