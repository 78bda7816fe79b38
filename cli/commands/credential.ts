import type { Command } from "commander";
import { usernameOf } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { personSecret, secretName } from "#core/environment/names";
import { normalLogin } from "#core/facts/statement";
import { loadPeople } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import { openSecrets, openTable } from "#lib/stores/stores";
import {
  command,
  commandFor,
  commandGroup,
  environment,
  type Options,
  requireCluster,
  UsageError,
} from "../command.ts";
import { findPerson } from "../deployment/who.ts";
import { print, shellWord } from "../terminal/output.ts";

export function register(program: Command): void {
  const example = "credential show ana.silva@example.com --cluster lisbon --env dev";
  command(
    commandGroup(program, "credential", "Read a password.", example),
    "show <who>",
    "Print a person's secret.",
    example,
  )
    .option("--cluster <name>", "the cluster; without it, the person's clusters are listed")
    .action(show);
}

/** Only a short name needs the table. So with a whole login, the own-secrets policy is enough. */
async function wholeLogin(config: Config, who: string): Promise<string> {
  if (config.username === "localPart" || who.includes("@")) return who;
  try {
    return (
      findPerson(await loadPeople(openTable(config), config, { names: [normalLogin(who)] }, Date.now()), who)
        ?.login ?? who
    );
  } catch (error) {
    if ((error as Error).name !== "AccessDeniedException") throw error;
    return who;
  }
}

async function show(name: string, options: Options & { cluster?: string }): Promise<void> {
  const config = environment(options);
  const who = await wholeLogin(config, name);
  if (!options.cluster) {
    const clusters = await clustersOf(config, who);
    throw new UsageError(
      clusters.length > 0
        ? `Name a cluster with --cluster. ${who} has a password on: ${clusters.join(", ")}.`
        : `Name a cluster with --cluster, though ${who} has no password that you may read on any. ${wayOut(config, who, options)}`,
    );
  }
  requireCluster(config, options.cluster);
  const place = personSecret({ cluster: options.cluster, username: usernameOf(config, normalLogin(who)) });
  const { username, password, endpoint } = (await openSecrets(config).read(place)) ?? {};
  if (!password)
    throw new Error(
      `There is no readable secret ${secretName(config, place)}. ${wayOut(config, who, options)}`,
    );
  print(
    options,
    { username, password, endpoint },
    () => `username  ${username}\npassword  ${password}\nendpoint  ${endpoint}`,
  );
}

function wayOut({ roles, username }: Config, who: string, options: Options): string {
  if (username !== "localPart" && !who.includes("@")) return "If the login is an address, give all of it.";
  const hasEntries = Object.values(roles).some(({ signIn = "password" }) => signIn !== "password");
  const note = hasEntries ? "Someone who signs in through LDAP or the IdP has no password of ours. " : "";
  return `${note}Try: ${commandFor(options)(`why ${shellWord(who)}`)}`;
}

async function clustersOf(config: Config, who: string): Promise<string[]> {
  const secrets = openSecrets(config);
  const username = usernameOf(config, normalLogin(who));
  const found = await mapLimited(Object.keys(config.clusters), 8, async (cluster) => {
    const secret = await secrets.read(personSecret({ cluster, username })).catch((error: Error) => {
      // Under the own-secrets policy, this is also the answer for a secret that does not exist.
      if (error.name !== "AccessDeniedException") throw error;
    });
    return secret?.password ? [cluster] : [];
  });
  return found.flat();
}
