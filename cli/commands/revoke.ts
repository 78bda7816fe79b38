import type { Command } from "commander";
import type { AccountKey } from "#core/access/account";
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
import {
  accountsTable,
  enforced,
  type Listed,
  namedAccounts,
  orderRemoval,
  ownedShared,
  type Removal,
  unmanagedOf,
} from "../deployment/remove-unmanaged.ts";
import { awaitRotations, passwordsKnownTo } from "../deployment/shared-passwords.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { count, paragraphs, plain, print, progress, shellWord, urgent } from "../terminal/output.ts";
import { confirm, isInteractive } from "../terminal/prompt.ts";

type RevokeOptions = Options & { undo?: boolean; unmanaged?: boolean; account?: string[]; yes?: boolean };

export function register(program: Command): void {
  changeCommand(
    program,
    "revoke <who>",
    "Offboard a person now: remove their access everywhere, whatever the sources say.",
    "revoke ana.silva@example.com --env dev",
  )
    .option("--undo", "let the sources decide again")
    .option("--unmanaged", "also remove their unmanaged local, LDAP and SSO accounts, after asking")
    .option(
      "--account <username>",
      "also remove this unmanaged account wherever it is, whatever its name, after asking; may be repeated",
      (username: string, earlier: string[] = []) => [...earlier, username],
    )
    .option("--yes", "do not ask")
    .action(revoke);
}

async function revoke(who: string, options: RevokeOptions): Promise<void> {
  if (options.undo && (options.unmanaged || options.account))
    throw new UsageError("--undo cannot bring unmanaged accounts back.");
  if (!normalLogin(who)) throw new UsageError("WHO is empty.");
  if (options.account?.includes("")) throw new UsageError("--account is empty.");
  const deployment = Deployment.open(options);
  if (options.account) await deployment.require("offboarding");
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
  if (!options.undo) return cutOff(deployment, login, nearest, options);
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
  const found = (now: Survey): Removal[] => [
    ...(options.unmanaged ? [{ accounts: unmanagedOf(now, login) }] : []),
    ...unique(options.account ?? []).map((username) => namedAccounts(now, login, username)),
  ];
  const removals = found(survey);
  const before = distinct([...unmanagedOf(survey, login), ...removals.flatMap(({ accounts }) => accounts)]);
  const ordered: Listed[] = [];
  for (const removal of removals) {
    // For a login that nobody has, the first question was about the accounts of that name too.
    const yes = options.yes || (nearest !== undefined && removal.named === undefined);
    if (await orderRemoval(deployment, survey, login, removal, yes)) ordered.push(...removal.accounts);
  }
  if (ordered.length > 0)
    survey = await deployment.surveyUntil(
      [login],
      (now) => !enforced(now, ordered).some((one) => isListed(now, one)),
    );
  survey = await awaitRotations(deployment, survey, login);

  const unmanaged = distinct([
    ...unmanagedOf(survey, login),
    ...before.filter((one) => isListed(survey, one)),
  ]);
  const removed = before.filter((one) => reachable(survey, one.cluster) && !isListed(survey, one));
  const refused = removals.flatMap(({ refusal }) => refusal ?? []);
  const remaining = dueToGo(survey, login);
  const shared = ownedShared(survey, login);
  const isManaged = ({ cluster, id }: Listed): boolean =>
    survey.clusters.some((one) => one.cluster === cluster && one.shared.some((its) => its.id === id));
  const toChange = shared.filter((one) => !isManaged(one));
  const knownPasswords = passwordsKnownTo(survey, login).map(keyOf);
  const unchecked = survey.clusters.flatMap(({ outage }) => outage?.detail ?? []);
  const observed = unique(
    [...remaining, ...unmanaged, ...knownPasswords].map(({ cluster }) => cluster),
  ).filter((cluster) => isObserved(survey.config, cluster));
  const ifAny = <Some>(some: Some[]): Some[] | undefined => (some.length > 0 ? some : undefined);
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
    observed: ifAny(observed),
    refused: ifAny(refused),
    knownPasswords: ifAny(knownPasswords),
  };
  const canVerify = !nearest && (await deployment.has("offboarding"));
  const flags = options.account ? "--unmanaged or --account" : "--unmanaged";
  const passwords = knownPasswords.map(({ cluster, username }) => `${username} on ${cluster}`).join(", ");
  print(options, outcome, () =>
    paragraphs(
      headline(login, remaining, nearest, options),
      ...observed.map((cluster) => `${observedText(cluster)}.`),
      removed.length > 0 && `Removed ${count(removed.length, "unmanaged account")}.`,
      ...refused.map((refusal) => urgent(plain(refusal))),
      unmanaged.length > 0 &&
        `These remain, and go only with ${flags}, and in a script --yes:\n${accountsTable(unmanaged)}`,
      toChange.length > 0 &&
        `They own these shared accounts, which stay. Change any password that they knew:\n${accountsTable(toChange)}`,
      passwords &&
        urgent(plain(`They may still know the password of ${passwords}. Each sweep tries to rotate it.`)),
      unchecked.length > 0 &&
        `The managed accounts on these clusters are removed as soon as they answer:\n${unchecked.map(plain).join("\n")}`,
      canVerify && plain(`To check every way in: ${commandFor(options)(`verify ${shellWord(login)}`)}`),
    ),
  );
  const left = found(survey).flatMap(({ accounts }) => accounts);
  if ([remaining, unchecked, left, refused, knownPasswords].some(({ length }) => length > 0))
    process.exitCode = 1;
}

const keyOf = ({ cluster, username }: AccountKey): AccountKey => ({ cluster, username });

const isListed = ({ clusters }: Survey, { cluster, id }: Listed): boolean =>
  clusters.some(
    (one) => one.cluster === cluster && one.others.some(({ account }) => account.clusterAdminID === id),
  );

const distinct = (accounts: Listed[]): Listed[] => [
  ...new Map(accounts.map((one) => [`${one.cluster}/${one.id}`, one])).values(),
];

function headline(
  login: string,
  remaining: { cluster: string }[],
  nearest: string[] | undefined,
  options: Options,
): string {
  const clusters = unique(remaining.map(({ cluster }) => cluster)).join(", ");
  if (clusters) return urgent(plain(`${login} is revoked, and has an account still on ${clusters}.`));
  if (!nearest) return plain(`${login} is revoked, and has no managed account left.`);
  const undo = commandFor(options)(`revoke ${shellWord(login)} --undo`);
  return urgent(
    plain(
      `No known person has the login ${login}. Whoever gets it later will have no access. If it is a mistake: ${undo}`,
    ),
  );
}

/** The accounts that a revoke removes by itself: ours, and those claimed as the person's own. */
const dueToGo = (survey: Survey, login: string): { cluster: string; username: string }[] =>
  reachedBy(survey, login)
    .flatMap((one) => accountsOf(survey, one))
    .map(keyOf);

/** The login, and those of the people whom its revoke reaches by another address. */
function reachedBy({ people }: Survey, login: string): string[] {
  const reaches = ({ applies, view, login: named }: Routed): boolean =>
    applies && view.source === OPERATOR && named === login;
  return unique([
    login,
    ...people.all.flatMap((one) => (one.login && one.routed.some(reaches) ? one.login : [])),
  ]);
}
