import type { Admin } from "#core/access/account";
import { ClusterState } from "#core/access/cluster-state";
import { switchesNeeded } from "#core/access/sign-in";
import { readSwitches } from "#lib/element/switches";
import { loadPeople } from "#lib/flows/load-people";
import { config } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { claimsAt } from "#lib/stores/claims";
import { readEntries } from "#lib/stores/ledger";
import type { Task, View } from "./reconcile.ts";

/** Reads, for a batch of one cluster's tasks, all that each one's plan needs. */
export async function look(
  { table, clusters }: Services,
  tasks: Task[],
  listing: Promise<Admin[]>,
): Promise<(task: Task) => View> {
  const cluster = tasks[0]?.cluster ?? "";
  const names = tasks.flatMap(({ username, login }) => [username, login ?? username]);
  const [admins, enabled, entries, claims, named] = await Promise.all([
    listing,
    listing.then(() => readSwitches(clusters(cluster), switchesNeeded(config, cluster))),
    readEntries(table, tasks),
    claimsAt(table, tasks),
    loadPeople(table, config, { names }, Date.now()),
  ]);
  const state = new ClusterState(config, { admins, enabled }, { entries, claims });
  // A claimed account's name need not tell its owner. Nor does ours, once the table has lost their login.
  const missed = [
    ...tasks.flatMap(({ username }) => state.at(username).found?.holding ?? []),
    ...claims.map(({ owner }) => owner),
  ].filter(({ person }) => !named.byRecord(person));
  const seeds = {
    names: [...names, ...missed.map(({ login }) => login)],
    records: missed.map(({ person }) => person),
  };
  const people = missed.length > 0 ? await loadPeople(table, config, seeds, Date.now()) : named;
  // A new account may have to wait for one under a former login, which only that one's entry can tell.
  const formerLogins = tasks
    .filter(({ username }) => !state.at(username).found)
    .flatMap(({ username, login }) => people.byName(login ?? username))
    .flatMap(({ login, logins }) => logins.filter((one) => one !== login));
  const former = (formerLogins.length > 0 ? admins : [])
    .filter((admin) => formerLogins.includes(state.accountOf(admin).holding?.login ?? ""))
    .map(({ username }) => ({ cluster, username }));
  const whole =
    former.length > 0
      ? new ClusterState(
          config,
          { admins, enabled },
          { entries: [...(await readEntries(table, former)), ...entries], claims },
        )
      : state;
  return ({ username }) => ({ ...whole.at(username), state: whole, people });
}
