import type { Command } from "commander";
import { markedElsewhere } from "#core/access/account";
import type { Other } from "#core/access/others";
import { normalLogin } from "#core/facts/statement";
import { blockText } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import type { Survey } from "#lib/flows/take-survey";
import { unique } from "#lib/general/collections";
import { command, commandFor, environment, type Options, UsageError } from "../command.ts";
import { Deployment, operatorName } from "../deployment/deployment.ts";
import { nearestLogins, nobodyText } from "../deployment/nearest-logins.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { count, paragraphs, plain, print, progress, shellWord, table, urgent } from "../terminal/output.ts";
import { confirm, isInteractive } from "../terminal/prompt.ts";

type RevokeOptions = Options & { undo?: boolean; unmanaged?: boolean; yes?: boolean };

interface Unmanaged {
  cluster: string;
  username: string;
  id: number;
  authMethod: string;
}

export function register(program: Command): void {
  command(
    program,
    "revoke <who>",
    "Cut a person off everywhere now, whatever the sources say.",
    "revoke ana.silva@example.com --env dev",
  )
    .option("--undo", "let the sources decide again")
    .option("--unmanaged", "also remove their hand-made, LDAP and IdP entries, after asking")
    .option("--yes", "do not ask")
    .action(revoke);
}

async function revoke(who: string, options: RevokeOptions): Promise<void> {
  if (options.undo && options.unmanaged) throw new UsageError("--undo cannot bring unmanaged accounts back.");
  if (!normalLogin(who)) throw new UsageError("WHO is empty.");
  const deployment = new Deployment(environment(options));
  const lookUp = async () =>
    findPerson(
      await loadPeople(deployment.stores.table, deployment.config, { names: [normalLogin(who)] }, Date.now()),
      who,
    );
  const person = await lookUp();
  if (!person && options.undo) throw new Error(`${who} is not revoked.`);
  const login = person?.login ?? normalLogin(who);
  // An earlier revoke of the same misspelling makes a person, but no source knows them.
  const known = options.undo || (person !== undefined && person.sources.length > 0);
  const nearest = known ? undefined : await warnOfNobody(deployment, login, options);
  await deployment.ask({ command: "revoke", login, revoked: !options.undo, by: operatorName() });
  if (!options.undo) return cutOff(deployment, login, nearest, options);
  const block = (await lookUp())?.block;
  print(options, { login, revoked: false }, () =>
    plain(`${login} is no longer revoked${block ? `, but has no access: ${blockText(block)}` : ""}.`),
  );
}

/** Returns the nearest logins. A script is not asked, since it may revoke someone whose joiner is yet to come. */
async function warnOfNobody(
  { stores, config }: Deployment,
  login: string,
  options: RevokeOptions,
): Promise<string[]> {
  const nearest = await nearestLogins(stores.table, config, login);
  progress(urgent(plain(nobodyText(login, nearest))));
  if (isInteractive() && !options.yes && !(await confirm("Revoke that login all the same?")))
    throw new Error("Nobody was revoked.");
  return nearest;
}

/** `nearest` is given for a login that no source knows. */
async function cutOff(
  deployment: Deployment,
  login: string,
  nearest: string[] | undefined,
  options: RevokeOptions,
): Promise<void> {
  const reachable = (survey: Survey, cluster: string): boolean =>
    survey.clusters.some((one) => one.cluster === cluster && !one.problem);
  let survey = await deployment.surveyUntil(
    [login],
    (now) => !dueToGo(now, login).some(({ cluster }) => reachable(now, cluster)),
  );
  const entries = unmanagedOf(deployment, survey, login);
  let removed: Unmanaged[] = [];
  if (options.unmanaged && entries.length > 0) {
    progress(entriesTable(entries));
    if (options.yes || (await confirm(`Remove ${count(entries.length, "account")} that we did not make?`))) {
      await deployment.ask({ command: "remove-unmanaged", login, accounts: entries, by: operatorName() });
      survey = await deployment.surveyUntil(
        [login],
        (now) => unmanagedOf(deployment, now, login).length === 0,
      );
      const left = unmanagedOf(deployment, survey, login);
      removed = entries.filter(
        ({ cluster, id }) =>
          reachable(survey, cluster) && !left.some((one) => one.cluster === cluster && one.id === id),
      );
    }
  }

  const remaining = dueToGo(survey, login);
  const unmanaged = unmanagedOf(deployment, survey, login);
  const shared = sharedOf(survey, login);
  const unchecked = survey.clusters.flatMap(({ problem, findings }) =>
    problem && findings.includes(problem) ? problem.detail : [],
  );
  const outcome = {
    login,
    revoked: true,
    known: !nearest,
    nearest,
    remaining,
    unmanaged,
    removedUnmanaged: removed,
    shared,
    unchecked,
  };
  print(options, outcome, () =>
    paragraphs(
      headline(login, remaining, nearest, options),
      removed.length > 0 && `Removed ${count(removed.length, "unmanaged account")}.`,
      unmanaged.length > 0 && `These remain, and go only with --unmanaged:\n${entriesTable(unmanaged)}`,
      shared.length > 0 &&
        `They own these shared accounts, which stay. Change any password that they knew:\n${entriesTable(shared)}`,
      unchecked.length > 0 &&
        `Our accounts go from these as soon as they answer:\n${unchecked.map(plain).join("\n")}`,
    ),
  );
  if (remaining.length > 0 || unchecked.length > 0 || (options.unmanaged && unmanaged.length > 0))
    process.exitCode = 1;
}

function headline(
  login: string,
  remaining: { cluster: string }[],
  nearest: string[] | undefined,
  options: Options,
): string {
  const clusters = unique(remaining.map(({ cluster }) => cluster)).join(", ");
  if (clusters) return urgent(plain(`${login} is revoked, and has an account still on ${clusters}.`));
  if (!nearest) return plain(`${login} is revoked, and has no account of ours left.`);
  const undo = commandFor(options)(`revoke ${shellWord(login)} --undo`);
  return urgent(
    plain(
      `Nobody that we know has the login ${login}. Whoever gets it later will have no access. If it is a mistake: ${undo}`,
    ),
  );
}

/** The accounts that a revoke removes by itself: ours, and those claimed as the person's own. */
const dueToGo = (survey: Survey, login: string): { cluster: string; username: string }[] =>
  accountsOf(survey, login).map(({ cluster, username }) => ({ cluster, username }));

function entriesWhere({ clusters }: Survey, login: string, isMeant: (other: Other) => unknown): Unmanaged[] {
  return clusters.flatMap(({ cluster, others }) =>
    others
      .filter((other) => other.people.some((one) => one.login === login) && isMeant(other))
      .map(({ account: { username, clusterAdminID: id, authMethod } }) => ({
        cluster,
        username,
        id,
        authMethod,
      })),
  );
}

/** An entry whose short name may also be a working colleague's is left out. */
const unmanagedOf = ({ config }: Deployment, survey: Survey, login: string): Unmanaged[] =>
  entriesWhere(survey, login, ({ account, leave }) => leave && !markedElsewhere(config, account));

const sharedOf = (survey: Survey, login: string): Unmanaged[] =>
  entriesWhere(survey, login, ({ account }) => account.claim?.shared);

const entriesTable = (entries: Unmanaged[]): string =>
  table(
    ["CLUSTER", "USERNAME", "KIND"],
    entries.map(({ cluster, username, authMethod }) => [cluster, username, authMethod]),
  );
