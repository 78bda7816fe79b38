import type { Command } from "commander";
import { type SignInProblem, SWITCHES, signInProblems } from "#core/access/sign-in";
import type { ClusterConfig, Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { ElementClient } from "#lib/element/client";
import { readFingerprint } from "#lib/element/pinned-connector";
import { serviceLogin } from "#lib/element/service-client";
import { readSwitches } from "#lib/element/switches";
import { Transport } from "#lib/element/transport";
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
  reasonOption,
  requireCluster,
} from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { enrol } from "../deployment/enrol.ts";
import { describeForgetting, forgetCluster } from "../deployment/forget-cluster.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { refuseRealClusterInSandbox } from "../deployment/sandbox-address.ts";
import { readSharedLogin } from "../deployment/shared-passwords.ts";
import { paragraphs, print, progress, table, urgent } from "../terminal/output.ts";
import { askPassword, confirm } from "../terminal/prompt.ts";

export function register(program: Command): void {
  const example = "cluster enrol lisbon --env dev";
  const cluster = commandGroup(program, "cluster", "Enrol, check or forget a cluster.", example);
  // The operator function writes the audit entry, and the enrol policy cannot call it.
  const reason = "why, for the audit trail; needs the operator policy too";
  command(
    cluster,
    "enrol <name>",
    "Create the service account. Asks for the primary admin's password, or reads it from stdin.",
    example,
  )
    .option("--username <name>", "the admin to log in as", "admin")
    .option("--stored", "use that admin's managed password; needs the break-glass policy too")
    .addOption(reasonOption(reason))
    .action(enrolCluster);
  command(
    cluster,
    "check <name>",
    "Test that a cluster behaves as element-access assumes. It uses throwaway accounts, and removes them.",
    "cluster check lisbon --env dev",
  )
    .option("--username <name>", "log in as this admin, with no AWS call (default: the service account)")
    .option("--allow-writes", "check a cluster that is in observe mode all the same")
    .option("--banner", "also set the login banner, and put it back")
    .option(
      "--primary-password",
      "also have another admin set the primary admin's password to what it is; asks for it",
    )
    .addOption(reasonOption(reason))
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

async function enrolCluster(
  name: string,
  options: Options & { username: string; stored?: boolean },
): Promise<void> {
  const config = withServiceSecret(name, options);
  const { username } = options;
  const fingerprint = await readFingerprint(name, config.clusters[name] as ClusterConfig);
  progress(`${name}: the certificate's SHA-256 fingerprint is ${fingerprint}`);
  const password = await (options.stored
    ? storedPassword(config, name, username)
    : askPassword(username, name));
  await recordCommand(config, options, "cluster enrol", `enrol ${name}`);
  const result = await enrol(config, name, { username, password });
  print(
    options,
    { ...result, fingerprint },
    () =>
      `${name}: the service account ${result.username} is ${OUTCOMES[result.outcome]}. Its password is in ${result.secret}.`,
  );
}

/** Of a rotation that has not finished, the password that logs in. */
async function storedPassword(config: Config, cluster: string, username: string): Promise<string> {
  const { password, pendingPassword } = await readSharedLogin(config, openSecrets(config), {
    cluster,
    username,
  });
  if (!pendingPassword) return password;
  const transport = new Transport(cluster, config.clusters[cluster] as ClusterConfig);
  try {
    const login = { username, password };
    return (await new ElementClient(transport, login).accepts(login)) ? password : pendingPassword;
  } finally {
    await transport.close();
  }
}

async function checkCluster(
  name: string,
  options: Options & {
    username?: string;
    banner?: boolean;
    primaryPassword?: boolean;
    allowWrites?: boolean;
  },
): Promise<void> {
  const config =
    options.username === undefined ? withServiceSecret(name, options) : offlineEnvironment(options);
  requireCluster(config, name);
  if (isObserved(config, name) && !options.allowWrites)
    throw new Error(
      `${name} is in observe mode, and the check adds and removes throwaway accounts. To allow that, add --allow-writes.`,
    );
  const typed = new Map<string, string>();
  const passwordOf = async (username: string): Promise<string> => {
    const password = typed.get(username) ?? (await askPassword(username, name));
    typed.set(username, password);
    return password;
  };
  const { username } = options;
  const login = username === undefined ? undefined : { username, password: await passwordOf(username) };
  await recordCommand(config, options, "cluster check", `check ${name} with throwaway accounts`);
  const trial = new Trial(
    config,
    name,
    login ? (attempt) => attempt(login) : serviceLogin(config, openSecrets(config), name),
  );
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
    const asked = {
      banner: options.banner,
      primaryPassword: options.primaryPassword ? passwordOf : undefined,
    };
    const checks = await runChecks(trial, asked, stop.signal);
    const works = checks.every(({ result }) => result !== "fails") && roles.every(({ blocks }) => !blocks);
    const ok = works && !stop.signal.aborted;
    print(options, { cluster: name, ok, checks, roles }, () => report(name, checks, roles));
    if (!ok) process.exitCode = 1;
  } finally {
    await trial.close();
  }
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
