import { join } from "node:path";
import type { Command } from "commander";
import type { ClusterConfig, Config, Role } from "#core/environment/config";
import { modeOf } from "#core/environment/mode";
import { conditionsText } from "#core/environment/roles";
import { loadEnvironment } from "#infra/environment-file";
import { PACKAGE_ROOT } from "#infra/package-root";
import { unique } from "#lib/general/collections";
import { command, type Options, offlineEnvironment } from "../command.ts";
import { paragraphs, print, table, urgent } from "../terminal/output.ts";

export function register(program: Command): void {
  command(program, "check", "Validate an environment file, offline.", "check --env dev").action(
    (options: Options) => {
      const config = offlineEnvironment(options);
      const warnings = placeholders(config);
      print(options, { valid: true, notes: notes(config), warnings, config }, () =>
        summary(config, warnings),
      );
    },
  );
}

function summary(config: Config, warnings: string[]): string {
  const clusters = Object.entries(config.clusters).map(([name, cluster]) => [
    cluster.retired ? `${name} (retired)` : name,
    cluster.endpoint,
    trust(cluster),
    modeOf(config, name),
  ]);
  const roles = Object.entries(config.roles).map(([name, role]) => [
    name,
    role.access.join(", "),
    role.clusters?.join(", ") ?? "all",
    whenText(role),
  ]);
  return paragraphs(
    warnings.length > 0
      ? `${config.name} is valid, and can run in the sandbox. Replace its placeholders before you deploy.`
      : `${config.name} is valid. It deploys to account ${config.aws.account} in ${config.aws.region}.`,
    table(["CLUSTER", "ENDPOINT", "TRUSTS", "MODE"], clusters),
    table(["ROLE", "ACCESS", "CLUSTERS", "WHEN"], roles),
    notes(config)
      .map((note) => `Note: ${note}`)
      .join("\n"),
    warnings.map((warning) => urgent(`Warning: ${warning}`)).join("\n"),
  );
}

/** The values that a first deploy needs, by their place in the file. */
function ownValues({ aws, network, clusters }: Config): [string, string | undefined][] {
  return [
    ["aws.account", aws.account],
    ["network.vpcId", network?.vpcId],
    ...(network?.subnetIds ?? []).map((id): [string, string] => ["network.subnetIds", id]),
    ...Object.entries(clusters).flatMap(([name, cluster]): [string, string | undefined][] => [
      [`clusters.${name}.endpoint`, cluster.endpoint],
      ...[cluster.fingerprint]
        .flat()
        .map((pin): [string, string | undefined] => [`clusters.${name}.fingerprint`, pin]),
    ]),
  ];
}

function placeholders(config: Config): string[] {
  const starter = loadEnvironment(join(PACKAGE_ROOT, "docs/examples/starter.yaml"));
  const invented = ownValues(starter).flatMap(([, value]) => value ?? []);
  const left = ownValues(config).filter(([, value]) => value && invented.includes(value));
  return unique(left.map(([key]) => `${key} still has the starter's placeholder.`));
}

function trust({ fingerprint, ca }: ClusterConfig): string {
  if (Array.isArray(fingerprint) && fingerprint.length > 1)
    return `any of ${fingerprint.length} fingerprints`;
  if (fingerprint) return "its fingerprint";
  return ca ? "its CA file" : "public CAs";
}

function whenText({ when, timeBound, onRequest }: Role): string {
  const approval = onRequest?.approvers
    ? `approved by ${conditionsText(onRequest.approvers)}`
    : "with no approver";
  return [
    conditionsText(when) + (timeBound ? " (time-bound)" : ""),
    onRequest &&
      `on request from ${conditionsText(onRequest.from)}, ${approval}, for up to ${onRequest.maxHours} h`,
  ]
    .filter(Boolean)
    .join("; ");
}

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
