import type { Command } from "commander";
import type { ClusterConfig, Condition, Config } from "#core/environment/config";
import { command, environment, type Options } from "../command.ts";
import { paragraphs, print, table } from "../terminal/output.ts";

export function register(program: Command): void {
  command(program, "check", "validate an environment file, offline", "check --env dev").action(
    (options: Options) => {
      const config = environment(options);
      print(options, { valid: true, notes: notes(config), config }, () => summary(config));
    },
  );
}

function summary(config: Config): string {
  const clusters = Object.entries(config.clusters).map(([name, cluster]) => [
    cluster.retired ? `${name} (retired)` : name,
    cluster.endpoint,
    trust(cluster),
  ]);
  const roles = Object.entries(config.roles).map(([name, role]) => [
    name,
    role.access.join(", "),
    role.clusters?.join(", ") ?? "all",
    role.when.map(condition).join(", or "),
  ]);
  return paragraphs(
    `${config.name} is valid. It deploys to account ${config.aws.account} in ${config.aws.region}.`,
    table(["CLUSTER", "ENDPOINT", "TRUSTS"], clusters),
    table(["ROLE", "ACCESS", "CLUSTERS", "WHEN"], roles),
    notes(config)
      .map((note) => `Note: ${note}`)
      .join("\n"),
  );
}

function trust({ fingerprint, ca }: ClusterConfig): string {
  if (fingerprint) return "its fingerprint";
  return ca ? "its CA file" : "public CAs";
}

const condition = ({ group, department }: Condition): string =>
  [group && `group ${group}`, department && `department ${department}`].filter(Boolean).join(" and ");

/** Defaults that are valid, but seldom what production wants. */
function notes({ network, senders, alarms }: Config): string[] {
  const found = [];
  if (!network)
    found.push("with no `network`, the functions reach only clusters that have a public address.");
  if (!senders) found.push("with no `senders`, whoever may write to SQS in the account can grant access.");
  if (alarms.emails.length === 0)
    found.push("with no `alarms.emails`, subscribe to the alarm topic yourself.");
  return found;
}
