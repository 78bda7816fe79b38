import { Duration } from "aws-cdk-lib";
import type { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import type { Allow } from "./allow.ts";
import { ownMetric, type Watch } from "./metrics.ts";

export const directoryPermissions = (allow: Allow, _config: Config): PolicyStatement[] => [
  allow.sending("events"),
  allow.table(["BatchGetItem", "GetItem", "Query"]),
  allow.table(["PutItem"], ["directory", "audit"]),
];

export function directoryAlarms(config: Config): Record<string, Watch> {
  if (directoryNames(config).length === 0) return {};
  const period = Duration.minutes(Math.max(5, config.directories?.everyMinutes ?? 5));
  return {
    "directory-unread": {
      cause: "A directory could not be read in full, so a lost leave would go unnoticed.",
      metric: ownMetric(config, "DirectoriesUnread", "Maximum").with({ period }),
    },
  };
}
