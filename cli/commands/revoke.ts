import type { Command } from "commander";
import type { AccountKey } from "#core/access/account";
import { isLeaversOwn, type OtherAccount } from "#core/access/owners";
import { isObserved, observedText } from "#core/environment/mode";
import { normalLogin, OPERATOR } from "#core/facts/statement";
import { blockText } from "#core/people/people";
import type { Routed } from "#core/people/person";
import { loadPeople } from "#lib/flows/load-people";
import type { Survey } from "#lib/flows/survey-clusters";
import { unique } from "#lib/general/collections";
import { changeCommand, commandFor, type Options, UsageError } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { nearestLogins, nobodyText } from "../deployment/nearest-logins.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { count, paragraphs, plain, print, progress, shellWord, table, urgent } from "../terminal/output.ts";
import { confirm, isInteractive } from "../terminal/prompt.ts";

type RevokeOptions = Options & { undo?: boolean; unmanaged?: boolean; yes?: boolean };

interface Unmanaged extends AccountKey {
  id: number;
  authMethod: string;
}

export function register(program: Command): void {
  changeCommand(
    program,
    "revoke <who>",
    "Cut a person off everywhere now, whatever the sources say.",
    "revoke ana.silva@example.com --env dev",
  )
    .option("--undo", "let the sources decide again")
    .option("--unmanaged", "also remove their unmanaged local, LDAP and SSO accounts, after asking")
    .option("--yes", "do not ask")
    .action(revoke);
}

async function revoke(who: string, options: RevokeOptions): Promise<void> {
  if (options.undo && options.unmanaged) throw new UsageError("--undo cannot bring unmanaged accounts back.");
  if (!normalLogin(who)) throw new UsageError("WHO is empty.");
  const deployment = Deployment.open(options);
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
  await deployment.change({ command: "revoke", login, revoked: !options.undo });
  // For a login that nobody has, the one question was about its unmanaged accounts too.
  if (!options.undo) return cutOff(deployment, login, nearest, { ...options, yes: options.yes || !known });
  const block = (await lookUp())?.block;
  print(options, { login, revoked: false }, () =>
    plain(`${login} is no longer revoked${block ? `, but has no access: ${blockText(block)}` : ""}.`),
  );
}

/** Returns the nearest logins. A script may revoke someone whose joiner is yet to come, so it is asked only before accounts are removed. */
async function warnOfNobody(
  { stores, config }: Deployment,
  login: string,
  options: RevokeOptions,
): Promise<string[]> {
  const nearest = await nearestLogins(stores.table, config, login);
  progress(urgent(plain(nobodyText(login, nearest))));
  if (options.yes || !(options.unmanaged || isInteractive())) return nearest;
  const question = options.unmanaged
    ? "Revoke that login all the same, and remove every unmanaged account of that name?"
    : "Revoke that login all the same?";
  if (!(await confirm(question)))
    throw new Error("Nobody was revoked, and nothing was removed. To agree in a script, add --yes.");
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
    (now) => !enforced(now, dueToGo(now, login)).some(({ cluster }) => reachable(now, cluster)),
  );
  const entries = unmanagedOf(survey, login);
  if (options.unmanaged && (await orderRemoval(deployment, survey, login, options))) {
    survey = await deployment.surveyUntil(
      [login],
      (now) => enforced(now, unmanagedOf(now, login)).length === 0,
    );
  }
  const unmanaged = unmanagedOf(survey, login);
  const removed = entries.filter(
    ({ cluster, id }) =>
      reachable(survey, cluster) && !unmanaged.some((one) => one.cluster === cluster && one.id === id),
  );
  const remaining = dueToGo(survey, login);
  const shared = sharedOf(survey, login);
  const unchecked = survey.clusters.flatMap(({ outage }) => outage?.detail ?? []);
  const observed = unique([...remaining, ...unmanaged].map(({ cluster }) => cluster)).filter((cluster) =>
    isObserved(survey.config, cluster),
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
    observed: observed.length > 0 ? observed : undefined,
  };
  print(options, outcome, () =>
    paragraphs(
      headline(login, remaining, nearest, options),
      ...observed.map((cluster) => `${observedText(cluster)}.`),
      removed.length > 0 && `Removed ${count(removed.length, "unmanaged account")}.`,
      unmanaged.length > 0 &&
        `These remain, and go only with --unmanaged, and in a script --yes:\n${entriesTable(unmanaged)}`,
      shared.length > 0 &&
        `They own these shared accounts, which stay. Change any password that they knew:\n${entriesTable(shared)}`,
      unchecked.length > 0 &&
        `Our accounts go from these as soon as they answer:\n${unchecked.map(plain).join("\n")}`,
    ),
  );
  if (remaining.length > 0 || unchecked.length > 0 || (options.unmanaged && unmanaged.length > 0))
    process.exitCode = 1;
}

/** Orders the removal of a person's unmanaged accounts, if there are any and the operator agrees. */
async function orderRemoval(
  deployment: Deployment,
  survey: Survey,
  login: string,
  { yes }: RevokeOptions,
): Promise<boolean> {
  const accounts = enforced(survey, unmanagedOf(survey, login));
  const down = enforced(survey, survey.clusters).flatMap(({ outage }) =>
    outage && outage.kind !== "unknown-cluster" ? outage.cluster : [],
  );
  const unlisted =
    down.length > 0 && (await deployment.has("orders")) ? { login, clusters: down } : undefined;
  if (accounts.length === 0 && !unlisted) return false;
  if (accounts.length > 0) progress(entriesTable(accounts));
  const later = unlisted ? `, and any of theirs on ${down.join(", ")} once it answers` : "";
  if (!yes && !(await confirm(`Remove ${count(accounts.length, "unmanaged account")}${later}?`)))
    return false;
  await deployment.change({ command: "remove-unmanaged", login, accounts, unlisted });
  return true;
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

const enforced = <Some extends { cluster: string }>({ config }: Survey, all: Some[]): Some[] =>
  all.filter(({ cluster }) => !isObserved(config, cluster));

/** The accounts that a revoke removes by itself: ours, and those claimed as the person's own. */
const dueToGo = (survey: Survey, login: string): { cluster: string; username: string }[] =>
  reachedBy(survey, login)
    .flatMap((one) => accountsOf(survey, one))
    .map(({ cluster, username }) => ({ cluster, username }));

/** The login, and those of the people whom its revoke reaches by another address. */
function reachedBy({ people }: Survey, login: string): string[] {
  const reaches = ({ applies, view, login: named }: Routed): boolean =>
    applies && view.source === OPERATOR && named === login;
  return unique([
    login,
    ...people.all.flatMap((one) => (one.login && one.routed.some(reaches) ? one.login : [])),
  ]);
}

function entriesWhere(
  { clusters }: Survey,
  login: string,
  isMeant: (other: OtherAccount) => unknown,
): Unmanaged[] {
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

const unmanagedOf = (survey: Survey, login: string): Unmanaged[] =>
  entriesWhere(survey, login, (other) => isLeaversOwn(survey.config, other, login));

const sharedOf = (survey: Survey, login: string): Unmanaged[] =>
  entriesWhere(survey, login, ({ account }) => account.claim?.shared);

const entriesTable = (entries: Unmanaged[]): string =>
  table(
    ["CLUSTER", "USERNAME", "KIND"],
    entries.map(({ cluster, username, authMethod }) => [cluster, username, authMethod]),
  );
