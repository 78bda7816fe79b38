import type { Cause, LedgerEntry } from "#core/access/account";
import { accessOf, clustersConcerned, covers, rolesOn, usernameOf } from "#core/access/policy";
import type { Work } from "#core/access/work";
import type { Config } from "#core/environment/config";
import { leaveOf, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { entriesNamed } from "#lib/stores/ledger";
import type { Table } from "#lib/stores/table";

/** A person of whom something is new. */
export interface Concern {
  person: Person;
  cause: Cause;
  /** Look on every cluster, even where neither the facts nor the ledger suggest an account. */
  everywhere?: boolean;
}

/** One piece of work for each account that these people have, had or should have. The last cause counts. */
export async function workFor(config: Config, table: Table, concerns: Concern[]): Promise<Work[]> {
  const usernames = unique(concerns.flatMap(({ person }) => usernamesOf(config, person)));
  const ledger = await entriesNamed(table, usernames);
  const work = new Map<string, Work>();
  for (const one of concerns.flatMap((concern) => workOf(config, concern, ledger))) {
    const key = `${one.cluster}/${one.username}`;
    work.set(key, { ...one, urgent: one.urgent || work.get(key)?.urgent });
  }
  return [...work.values()].filter(({ cluster }) => Object.hasOwn(config.clusters, cluster));
}

const usernamesOf = (config: Config, person: Person): string[] =>
  person.logins.map((login) => usernameOf(config, login));

function workOf(config: Config, concern: Concern, ledger: Map<string, LedgerEntry[]>): Work[] {
  const { person, cause, everywhere } = concern;
  const clusters = everywhere ? Object.keys(config.clusters) : clustersConcerned(config, person);
  const urgent = everywhere && person.holdsLogin && leaveOf(person) !== undefined;
  return usernamesOf(config, person).flatMap((username) => [
    ...clusters.map((cluster) => ({ cluster, username, cause, urgent })),
    ...(ledger.get(username) ?? []).map((entry) => ({
      cluster: entry.cluster,
      username,
      cause,
      urgent: losesAccess(config, person, entry),
    })),
  ]);
}

/** A guess from the ledger, which only chooses the queue. Provision decides. */
function losesAccess(config: Config, person: Person, { cluster, access, holding }: LedgerEntry): boolean {
  if (!person.records.includes(holding.person)) return false;
  const due = accessOf(rolesOn(config, person, cluster).map(({ grant }) => grant));
  return person.lastBreak > holding.asOf || !covers(due, access);
}
