import type { Command } from "commander";
import { type SignInProblem, SWITCHES, signInProblems } from "#core/access/sign-in";
import type { ClusterConfig, Config } from "#core/environment/config";
import type { Authenticate } from "#lib/element/client";
import { readFingerprint } from "#lib/element/pinned-connector";
import { serviceLogin } from "#lib/element/service-client";
import { readSwitches } from "#lib/element/switches";
import { groupBy } from "#lib/general/collections";
import { openSecrets } from "#lib/stores/stores";
import { type Outcome, runChecks } from "../cluster-check/run.ts";
import { Trial } from "../cluster-check/trial.ts";
import {
  changeCommand,
  command,
  commandGroup,
  environment,
  type Options,
  offlineEnvironment,
  requireCluster,
} from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { enrol } from "../deployment/enrol.ts";
import { describeForgetting, forgetCluster } from "../deployment/forget-cluster.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { refuseRealClusterInSandbox } from "../deployment/sandbox-address.ts";
import { paragraphs, print, progress, table, urgent } from "../terminal/output.ts";
import { askPassword, confirm } from "../terminal/prompt.ts";

export function register(program: Command): void {
  const example = "cluster enrol lisbon --env dev";
  const cluster = commandGroup(program, "cluster", "Enrol, check or forget a cluster.", example);
  changeCommand(
    cluster,
    "enrol <name>",
    "Create the service account. Asks for the primary admin's password, or reads it from stdin.",
    example,
  )
    .option("--username <name>", "the admin to log in as", "admin")
    .action(enrolCluster);
  command(
    cluster,
    "check <name>",
    "Test a cluster against what we assume of Element, with throwaway accounts that it removes.",
    "cluster check lisbon --env dev",
  )
    .option("--username <name>", "log in as this admin, with no AWS call (default: the service account)")
    .option("--banner", "also set the login banner, and put it back")
    .action(checkCluster);
  changeCommand(
    cluster,
    "forget <name>",
    "Drop the records and secrets of a cluster that is gone or renamed.",
    "cluster forget porto --env dev",
  )
    .option("--yes", "do not ask")
    .action(forget);
}

const OUTCOMES = { created: "created", recovered: "repaired", unchanged: "already in order" };

/** The environment, for a command that both dials a cluster and uses its secret. */
function withServiceSecret(name: string, options: Options): Config {
  const config = environment(options);
  requireCluster(config, name);
  refuseRealClusterInSandbox(name, (config.clusters[name] as ClusterConfig).endpoint);
  return config;
}

async function enrolCluster(name: string, options: Options & { username: string }): Promise<void> {
  const config = withServiceSecret(name, options);
  const { username } = options;
  const fingerprint = await readFingerprint(name, config.clusters[name] as ClusterConfig);
  progress(`${name}: the certificate's SHA-256 fingerprint is ${fingerprint}`);
  const password = await askPassword(username, name);
  await recordCommand(config, options, "cluster enrol", `enrol ${name}`);
  const result = await enrol(config, name, { username, password });
  print(
    options,
    { ...result, fingerprint },
    () =>
      `${name}: the service account ${result.username} is ${OUTCOMES[result.outcome]}. Its password is in ${result.secret}.`,
  );
}

async function checkCluster(
  name: string,
  options: Options & { username?: string; banner?: boolean },
): Promise<void> {
  const config =
    options.username === undefined ? withServiceSecret(name, options) : offlineEnvironment(options);
  requireCluster(config, name);
  const trial = new Trial(config, name, await loginAs(config, name, options.username));
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => {
      stop.abort();
      if (signal !== "SIGHUP") progress(`${name}: stopping, once the throwaway accounts are removed.`);
    });
  }
  progress(`${name}: checking, with throwaway accounts whose names hold ${trial.prefix}`);
  try {
    // A wrong password or pin is the call's error, and not one for every check.
    await trial.client.listAdmins();
    const roles = signInProblems(config, name, await readSwitches(trial.client, SWITCHES));
    const checks = await runChecks(trial, options.banner === true, stop.signal);
    const works = checks.every(({ result }) => result !== "fails") && roles.every(({ blocks }) => !blocks);
    const ok = works && !stop.signal.aborted;
    print(options, { cluster: name, ok, checks, roles }, () => report(name, checks, roles));
    if (!ok) process.exitCode = 1;
  } finally {
    await trial.close();
  }
}

async function loginAs(config: Config, cluster: string, username?: string): Promise<Authenticate> {
  if (username === undefined) return serviceLogin(config, openSecrets(config), cluster);
  const password = await askPassword(username, cluster);
  return (attempt) => attempt({ username, password });
}

function report(cluster: string, checks: Outcome[], roles: SignInProblem[]): string {
  const tally = [...groupBy(checks, ({ result }) => result)].map(
    ([result, its]) => `${result} ${its.length}`,
  );
  return paragraphs(
    table(
      ["RESULT", "CHECK", "SEEN"],
      checks.map(({ result, about, detail }) => [result === "fails" ? "FAILS" : result, about, detail]),
      (row) => checks[row]?.result === "fails",
    ),
    `${cluster}: ${tally.join(", ")}.`,
    checks.some(({ result }) => result === "fails") &&
      "element-access relies on each check that FAILS. Resolve those before it manages this cluster.",
    ...roles.map(({ blocks, detail }) => (blocks ? urgent(`${detail}.`) : `${detail}.`)),
  );
}

async function forget(cluster: string, options: Options & { yes?: boolean }): Promise<void> {
  const deployment = Deployment.open(options);
  const question = `If ${cluster} still exists, nothing will ever remove its accounts. Forget them?`;
  if (!options.yes && !(await confirm(question))) throw new Error("Nothing was forgotten.");
  const result = await forgetCluster(deployment, cluster);
  print(options, result, () => describeForgetting(result));
  if (result.queued.length > 0 || result.claims.some(({ outcome }) => outcome === "kept"))
    process.exitCode = 1;
}
