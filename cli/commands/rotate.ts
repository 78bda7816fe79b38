import type { Command } from "commander";
import { hasPassword } from "#core/access/account";
import { personSecret, type SecretKey, serviceSecret, sharedSecret } from "#core/environment/names";
import type { Survey } from "#lib/flows/survey-clusters";
import { named } from "../claims/find-accounts.ts";
import { changeCommand, commandFor, type Options, requireCluster, UsageError } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { resultsTable, rotateAll } from "../deployment/rotate-all.ts";
import { managedPasswords } from "../deployment/shared-passwords.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { plain, print, progress, shellWord } from "../terminal/output.ts";

type RotateOptions = Options & { all?: boolean; service?: boolean; shared?: boolean; cluster?: string };

export function register(program: Command): void {
  changeCommand(
    program,
    "rotate [who]",
    "Rotate passwords now, and wait for the result.",
    "rotate ana.silva@example.com --env dev",
  )
    .option("--all", "every person's, and the service accounts', but no shared account's")
    .option("--service", "rotate the service accounts' passwords")
    .option("--shared", "WHO is the username of a shared account whose password is managed")
    .option("--cluster <name>", "only on this cluster")
    .action(rotate);
}

async function rotate(who: string | undefined, options: RotateOptions): Promise<void> {
  if ([who, options.all, options.service].filter(Boolean).length !== 1)
    throw new UsageError("Give one of WHO, --all and --service.");
  if (options.shared && !who) throw new UsageError("--shared needs the account's username.");
  const deployment = Deployment.open(options);
  if (options.cluster) requireCluster(deployment.config, options.cluster);
  if (options.shared) await deployment.require("offboarding");
  const survey = await deployment.survey(who ? [who] : []);
  const places =
    who && options.shared
      ? sharedSecrets(survey, who, options)
      : await ownSecrets(deployment, survey, who, options);
  const results = await rotateAll(deployment, survey, places);
  print(options, results, () => resultsTable(results));
  const left = who ? notManaged(survey, who, options) : [];
  if (left.length > 0)
    progress(plain(`These passwords are not managed, and have not changed: ${left.join(", ")}.`));
  if (results.some(({ error }) => error)) process.exitCode = 1;
}

/** The leaked password may be one of these: a person's claimed accounts, or a shared name on other clusters. */
function notManaged(survey: Survey, who: string, options: RotateOptions): string[] {
  const accounts = options.shared
    ? survey.clusters.flatMap(({ cluster, others, shared }) => {
        const account = named(
          cluster,
          others.map((one) => one.account),
          who,
        );
        return account && !named(cluster, shared, who) ? [{ cluster, username: account.username }] : [];
      })
    : accountsOf(survey, who).filter(({ found }) => found && found.kind !== "ours" && hasPassword(found));
  return accounts
    .filter(({ cluster }) => cluster === (options.cluster ?? cluster))
    .map(({ cluster, username }) => `${username} on ${cluster}`);
}

function sharedSecrets(survey: Survey, username: string, options: RotateOptions): SecretKey[] {
  const passwords = managedPasswords(survey, username, options.cluster);
  if (passwords.length > 0) return passwords.map(sharedSecret);
  const manage = commandFor(options)(`credential manage ${shellWord(username)}`);
  throw new Error(
    `The password of ${username} is not managed on ${options.cluster ?? "any cluster"}. To take it over: ${manage}`,
  );
}

/** The secrets of people and of the service accounts. */
async function ownSecrets(
  deployment: Deployment,
  survey: Survey,
  who: string | undefined,
  options: RotateOptions,
): Promise<SecretKey[]> {
  const live = survey.clusters.filter(({ cluster }) => survey.config.clusters[cluster]?.retired === false);
  const everyone = live.flatMap(({ accounts }) => accounts.filter(({ found }) => found?.kind === "ours"));
  const accounts = who ? accountsOf(survey, who) : options.all ? everyone : [];
  const places: SecretKey[] = [
    ...accounts
      .filter(({ found }) => found?.kind === "ours" && hasPassword(found))
      .map(({ cluster, username }) => ({ cluster, username }))
      .sort((a, b) => a.username.localeCompare(b.username))
      .map(personSecret),
    ...(who ? [] : live.map(({ cluster }) => serviceSecret(cluster))),
  ].filter(({ cluster }) => cluster === (options.cluster ?? cluster));
  if (who && places.length === 0) {
    if (managedPasswords(survey, who).length > 0)
      throw new UsageError(`${who} is a shared account. To rotate its password, add --shared.`);
    if (!findPerson(survey.people, who))
      throw await unknownPerson(deployment.stores.table, survey.config, who);
    const why = commandFor(options)(`why ${shellWord(who)}`);
    throw new Error(
      `${who} has no managed password${options.cluster ? ` on ${options.cluster}` : ""}. Try: ${why}`,
    );
  }
  return places;
}
