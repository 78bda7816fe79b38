import type { Command } from "commander";
import { usernameOf } from "#core/access/policy";
import { secretName } from "#core/environment/names";
import { normalLogin } from "#core/facts/statement";
import { openSecrets } from "#lib/stores/stores";
import { command, commandGroup, environment, type Options, requireCluster } from "../command.ts";
import { print } from "../terminal/output.ts";

export function register(program: Command): void {
  const example = "credential show ana.silva@example.com --cluster lisbon --env dev";
  command(
    commandGroup(program, "credential", "Read a password.", example),
    "show <who>",
    "Print a person's secret.",
    example,
  )
    .requiredOption("--cluster <name>", "the cluster")
    .action(show);
}

// It reads the one secret and nothing else, so that the own-secrets policy is enough to run it.
async function show(who: string, options: Options & { cluster: string }): Promise<void> {
  const config = environment(options);
  requireCluster(config, options.cluster);
  const place = { cluster: options.cluster, username: usernameOf(config, normalLogin(who)) };
  const { username, password, endpoint } = (await openSecrets(config).read(place)) ?? {};
  if (!password)
    throw new Error(
      `There is no readable secret ${secretName(config, place)}. Try: element-access why ${who}`,
    );
  print(
    options,
    { username, password, endpoint },
    () => `username  ${username}\npassword  ${password}\nendpoint  ${endpoint}`,
  );
}
