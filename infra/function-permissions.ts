import type { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { FunctionName } from "../functions/lib/core/names.ts";
import type { Allow } from "./allow.ts";

// The table's partition keys, by what they hold.
const FACTS = ["record#*", "name#*", "group#*", "watch"];
const ACCOUNTS = ["account", "finding", "rotation", "lease#*"];

/** What it takes to create a secret, or bring one back, and put it on its schedule. */
export const ISSUE_SECRET = [
  "CreateSecret",
  "DescribeSecret",
  "GetSecretValue",
  "PutSecretValue",
  "UpdateSecretVersionStage",
  "TagResource",
  "RestoreSecret",
  "RotateSecret",
];

// RotateSecret checks that its caller may invoke the rotation function, hence `invoking("rotate")`.
export const functionPermissions = (allow: Allow): Record<FunctionName, PolicyStatement[]> => ({
  intake: [
    allow.consuming("events"),
    allow.sending("work.fifo", "rejected"),
    allow.table(["BatchGetItem", "GetItem", "Query"]),
    allow.table(["PutItem", "UpdateItem"], FACTS),
  ],
  provision: [
    allow.consuming("work.fifo"),
    allow.table(["BatchGetItem", "GetItem"]),
    allow.table(["PutItem"], [...ACCOUNTS, "audit"]),
    allow.table(["DeleteItem"], ACCOUNTS),
    allow.secrets(["GetSecretValue"], "service"),
    allow.secrets([...ISSUE_SECRET, "DeleteSecret"], "people"),
    allow.key("write"),
    allow.invoking("rotate"),
  ],
  rotate: [
    allow.table(["GetItem"]),
    allow.table(["PutItem"], [...ACCOUNTS, "audit"]),
    allow.table(["DeleteItem"], ACCOUNTS),
    allow.secrets(["DescribeSecret", "GetSecretValue", "PutSecretValue", "UpdateSecretVersionStage"], "all"),
    allow.key("write"),
  ],
  banner: [
    ...allow.complianceFile(["GetObject"]),
    allow.table(["PutItem"], ["state", "audit"]),
    allow.secrets(["GetSecretValue"], "service"),
    allow.key("read"),
  ],
  sweep: [
    allow.consuming("events-dlq", "work-dlq.fifo"),
    allow.sending("work.fifo", "events"),
    allow.table(["BatchGetItem", "GetItem", "Query", "Scan"]),
    allow.table(["PutItem"], [...FACTS, ...ACCOUNTS, "state", "audit"]),
    allow.table(["UpdateItem", "DeleteItem"], [...FACTS, ...ACCOUNTS, "state"]),
    allow.listingSecrets(),
    allow.secrets(["DescribeSecret", "GetSecretValue", "UpdateSecretVersionStage", "RotateSecret"], "all"),
    allow.key("write"),
    allow.invoking("rotate"),
  ],
});
