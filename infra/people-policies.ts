import { ManagedPolicy, type PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { EVENT_QUEUES, OWNER_TAG, QUEUE_NAMES, resourceName } from "#core/environment/names";
import { hasRequests } from "#core/environment/roles";
import { Allow, explainWildcards } from "./allow.ts";
import { ISSUE_SECRET } from "./function-permissions.ts";
import { requesterPermissions } from "./requests.ts";

/** Managed policies for people. The stack attaches them to nobody. */
export function addPeoplePolicies(scope: Construct, config: Config, key: IKey): void {
  const allow = new Allow(config, key);
  // CloudFormation replaces a policy whose description changes, which its fixed name forbids.
  const add = (name: string, description: string, statements: PolicyStatement[]): void => {
    const managedPolicyName = resourceName(config, name);
    explainWildcards(
      new ManagedPolicy(scope, name, { managedPolicyName, description, statements }),
      statements,
    );
  };

  add("operator", "Runs the element-access command. Reads no password.", [
    allow.invoking("operator", "sweep", "banner", "directory"),
    allow.table(["GetItem", "BatchGetItem", "Query", "Scan"]),
    allow.sending(...EVENT_QUEUES),
    allow.draining("rejected"),
    allow.queues(["GetQueueAttributes"], [...QUEUE_NAMES, "bulk"]),
    allow.secrets(["DescribeSecret"], "all"),
    ...allow.complianceFile(["GetObject", "PutObject"]),
  ]);

  add("enrol", "Enrols and checks clusters. Reads every password.", [
    allow.secrets(ISSUE_SECRET, "service"),
    allow.secrets(["GetSecretValue"], "people"),
    // `credential show` finds the login that a short name stands for.
    allow.table(
      ["BatchGetItem"],
      ["name#*", "hint#*", "record#*", "group#*", ...(hasRequests(config) ? ["request"] : [])],
    ),
    allow.key("write"),
    allow.invoking("rotate"),
  ]);

  add("break-glass", "Reads the managed passwords of shared accounts, such as the primary admin's.", [
    allow.sharedSecrets(["GetSecretValue"]),
    allow.key("read", "shared"),
  ]);

  if (hasRequests(config))
    add(
      "requests",
      "Lets a person request and approve temporary access, as themselves.",
      requesterPermissions(config),
    );

  if (!config.ownSecrets) return;
  const isOwner = {
    [`aws:ResourceTag/${OWNER_TAG}`]: `\${aws:PrincipalTag/${config.ownSecrets.principalTag}}`,
  };
  add("own-secrets", "Lets a person read their own passwords.", [
    allow.secrets(["GetSecretValue"], "people", { StringEqualsIgnoreCase: isOwner }),
    allow.key("read", "people"),
  ]);
}
