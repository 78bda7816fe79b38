import type { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Config } from "#core/environment/config";
import { EVENT_QUEUES, type FunctionName, QUEUE_NAMES, WORK_QUEUES } from "#core/environment/names";
import type { Allow } from "./allow.ts";
import { directoryPermissions } from "./directory.ts";
import { notifyPermissions } from "./notifications.ts";
import { requestsFunctionPermissions } from "./requests.ts";

/** What it takes to change a secret's password. */
const CHANGE_SECRET = ["DescribeSecret", "GetSecretValue", "PutSecretValue", "UpdateSecretVersionStage"];
/** What it takes to create a secret, or bring one back, and put it on its schedule. */
export const ISSUE_SECRET = [...CHANGE_SECRET, "CreateSecret", "RestoreSecret", "RotateSecret"];
/** The items that lead from a name, or a hint of one, to records. */
const INDEXES = ["name#*", "hint#*"];

// Writes to the table are granted by partition key.
// The sweep and the operator function read secrets, shared ones too, to finish a rotation that was cut short.
// RotateSecret checks that its caller may invoke the rotation function, hence `invoking("rotate")`.
export const functionPermissions = (
  allow: Allow,
  config: Config,
): Record<FunctionName, PolicyStatement[]> => ({
  intake: [
    allow.triggeredBy(...EVENT_QUEUES, "timers"),
    allow.sending(...WORK_QUEUES, "bulk", "rejected", "timers"),
    allow.table(["BatchGetItem", "GetItem", "Query"]),
    allow.table(["PutItem"], ["record#*", "rows#*", "group#*", "watch", "heard", "delayed", "rejected"]),
    allow.table(["BatchWriteItem"], ["watch"]),
    allow.table(["DeleteItem"], ["delayed"]),
    allow.table(["UpdateItem"], INDEXES),
  ],
  provision: [
    allow.triggeredBy(...WORK_QUEUES),
    allow.queues(["ChangeMessageVisibility"], ["urgent.fifo"]),
    allow.table(["UpdateItem"], ["line#*"]),
    allow.table(["BatchGetItem", "GetItem"]),
    allow.table(["Query"], ["shared", "former", "account", "claim", "state", "order", "finding"]),
    // It writes a claim only to keep it past a leave that was corrected.
    allow.table(["PutItem"], ["account", "claim", "former", "leaver", "order", "pending", "lease#*"]),
    allow.table(["BatchWriteItem"], ["account", "former"]),
    ...allow.auditing(),
    allow.table(["DeleteItem"], ["account", "claim", "lease#*"]),
    allow.secrets(["GetSecretValue"], "service"),
    allow.secrets([...ISSUE_SECRET, "TagResource", "DeleteSecret"], "people"),
    // It starts the rotation of a shared password, and cannot read it.
    allow.sharedSecrets(["RotateSecret"]),
    allow.key("write"),
    allow.invoking("rotate"),
  ],
  rotate: [
    allow.table(["BatchGetItem", "GetItem"]),
    allow.table(["PutItem"], ["rotation", "shared", "closed", "lease#*"]),
    ...allow.auditing(),
    allow.table(["DeleteItem"], ["rotation", "order", "lease#*"]),
    allow.secrets(CHANGE_SECRET, "all"),
    allow.key("write"),
  ],
  banner: [
    ...allow.complianceFile(["GetObject"]),
    allow.table(["PutItem"], ["banner"]),
    ...allow.auditing(),
    allow.secrets(["GetSecretValue"], "service"),
    allow.key("read"),
  ],
  sweep: [
    allow.draining("events-dlq", "work-dlq.fifo"),
    allow.queues(["ReceiveMessage", "ChangeMessageVisibility"], ["rejected"]),
    allow.queues(["GetQueueAttributes"], [...QUEUE_NAMES, "bulk"]),
    allow.sending(...WORK_QUEUES, "events", "timers"),
    allow.table(["BatchGetItem", "GetItem", "Query", "Scan"]),
    allow.table(
      ["PutItem"],
      [
        "watch",
        "finding",
        "order",
        "shared",
        "former",
        "lease#*",
        "closed",
        "state",
        "heard",
        "pending",
        "rejected",
      ],
    ),
    allow.table(["BatchWriteItem"], ["watch", "former"]),
    ...allow.auditing(),
    allow.table(["UpdateItem"], INDEXES),
    allow.table(["DeleteItem"], ["watch", "finding", "rotation", "order", "pending", "delayed", "lease#*"]),
    allow.table(["PutItem", "DeleteItem"], ["announced"]),
    allow.table(["PutItem"], ["finding#log"]),
    allow.listingSecrets(),
    allow.secrets(
      ["DescribeSecret", "GetSecretValue", "UpdateSecretVersionStage", "RotateSecret", "CancelRotateSecret"],
      "all",
    ),
    allow.key("write"),
    allow.invoking("rotate"),
  ],
  operator: [
    allow.sending(...WORK_QUEUES, "timers"),
    allow.table(["BatchGetItem", "GetItem", "Query"]),
    allow.table(
      ["PutItem"],
      [
        "record#*",
        "rows#*",
        "watch",
        "finding",
        "claim",
        "shared",
        "former",
        "leaver",
        "review",
        "dismissed",
        "order",
        "pending",
        "closed",
        "lease#*",
      ],
    ),
    allow.table(["BatchWriteItem"], ["watch", "former"]),
    ...allow.auditing(),
    allow.table(["UpdateItem"], INDEXES),
    allow.table(
      ["DeleteItem"],
      ["claim", "shared", "review", "dismissed", "order", "rejected", "rotation", "lease#*"],
    ),
    allow.listingSecrets(),
    allow.secrets(["DescribeSecret", "GetSecretValue", "UpdateSecretVersionStage", "RotateSecret"], "all"),
    allow.sharedSecrets(["CreateSecret", "RestoreSecret"]),
    allow.key("write"),
    allow.invoking("rotate"),
  ],
  directory: directoryPermissions(allow, config),
  notify: notifyPermissions(allow, config),
  requests: requestsFunctionPermissions(allow, config),
});
