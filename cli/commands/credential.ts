import type { Command } from "commander";
import { usernameOf } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { personSecret, secretName } from "#core/environment/names";
import { normalLogin } from "#core/facts/statement";
import { loadPeople } from "#lib/flows/load-people";
import { mapLimited } from "#lib/general/collections";
import { openSecrets, openTable } from "#lib/stores/stores";
import {
  changeCommand,
  command,
  commandFor,
  commandGroup,
  environment,
  type Options,
  requireCluster,
  UsageError,
} from "../command.ts";
import type { ManageOptions } from "../deployment/manage-passwords.ts";
import { readSharedLogin } from "../deployment/shared-passwords.ts";
import { findPerson } from "../deployment/who.ts";
import { plain, print, progress, shellWord } from "../terminal/output.ts";

export function register(program: Command): void {
  const example = "credential show ana.silva@example.com --cluster lisbon --env dev";
  const credential = commandGroup(
    program,
    "credential",
    "Read a password, or take over a shared one.",
    example,
  );
  command(credential, "show <who>", "Print a person's password, or a shared account's.", example)
    .option("--shared", "WHO is the username of a shared account; needs the break-glass policy")
    .option("--cluster <name>", "the cluster; without it, the person's clusters are listed")
    .action((who: string, options: ShowOptions) => (options.shared ? showShared : show)(who, options));
  changeCommand(
    credential,
    "manage <username>",
    "Take over a shared account's password, and rotate it whenever someone who may know it leaves.",
    "credential manage admin --env dev",
  )
    .option("--cluster <name>", "only on this cluster")
    .option("--undo", "stop rotating it; the secret stays")
    .option("--yes", "do not ask")
    .action(async (username: string, options: ManageOptions) => {
      const { managePassword } = await import("../deployment/manage-passwords.ts");
      await managePassword(username, options);
    });
}

type ShowOptions = Options & { cluster?: string; shared?: boolean };

async function showShared(username: string, options: ShowOptions): Promise<void> {
  const config = environment(options);
  const { cluster } = options;
  if (!cluster)
    throw new UsageError(`Name a cluster with --cluster: ${Object.keys(config.clusters).join(", ")}.`);
  const login = await readSharedLogin(config, openSecrets(config), { cluster, username });
  const { password, pendingPassword, endpoint, untested } = login;
  if (untested)
    progress(
      "The takeover has not finished. If this password is refused, the account still has its earlier one.",
    );
  if (pendingPassword)
    progress("A rotation has not finished. If the password is refused, the pending one logs in.");
  const lines = [
    `username  ${plain(username)}`,
    `password  ${password}`,
    pendingPassword && `pending   ${pendingPassword}`,
    `endpoint  ${endpoint}`,
  ];
  print(options, login, () => lines.filter(Boolean).join("\n"));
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

async function show(name: string, options: ShowOptions): Promise<void> {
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
  const note = hasEntries ? "Someone who signs in through LDAP or the IdP has no managed password. " : "";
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
