import type { Command } from "commander";
import type { ClusterConfig } from "../../functions/lib/core/config.ts";
import { readFingerprint } from "../../functions/lib/element/pinned-connector.ts";
import { command, commandGroup, environment, type Options, requireCluster } from "../command.ts";
import { Deployment, operatorName } from "../deployment.ts";
import { enrol } from "../enrol.ts";
import { count, print, progress } from "../output.ts";
import { askPassword, confirm } from "../prompt.ts";

export function register(program: Command): void {
  const example = "cluster enrol lisbon --env dev";
  const cluster = commandGroup(program, "cluster", "Enrol, check or forget a cluster.", example);
  command(
    cluster,
    "enrol <name>",
    "Create the service account. Asks for the primary admin's password, or reads it from stdin.",
    example,
  )
    .option("--username <name>", "the admin to log in as", "admin")
    .action(enrolCluster);
  command(
    cluster,
    "forget <name>",
    "Drop the records and secrets of a cluster that is gone for good.",
    "cluster forget porto --env dev",
  )
    .option("--yes", "do not ask")
    .action(forget);
}

const OUTCOMES = { created: "created", recovered: "repaired", unchanged: "already in order" };

async function enrolCluster(name: string, options: Options & { username: string }): Promise<void> {
  const config = environment(options);
  requireCluster(config, name);
  const { username } = options;
  const fingerprint = await readFingerprint(name, config.clusters[name] as ClusterConfig);
  progress(`${name}: the certificate's SHA-256 fingerprint is ${fingerprint}`);
  const result = await enrol(config, name, { username, password: await askPassword(username, name) });
  print(
    options,
    { ...result, fingerprint },
    () =>
      `${name}: the service account ${result.username} is ${OUTCOMES[result.outcome]}. Its password is in ${result.secret}.`,
  );
}

async function forget(cluster: string, options: Options & { yes?: boolean }): Promise<void> {
  const deployment = new Deployment(environment(options));
  const question = `If ${cluster} still exists, nothing will ever remove its accounts. Forget them?`;
  if (!options.yes && !(await confirm(question))) throw new Error("Nothing was forgotten.");
  const usernames = await deployment.ask({ command: "forget", cluster, by: operatorName() });
  await deployment.surveyUntil([], ({ clusters }) => clusters.every((one) => one.cluster !== cluster));
  print(options, { cluster, usernames }, () => `${cluster}: forgot ${count(usernames.length, "account")}.`);
}
