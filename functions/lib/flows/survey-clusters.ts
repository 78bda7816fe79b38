import { ClusterState, type Listing } from "#core/access/cluster-state";
import { aliasesOf } from "#core/access/owners";
import { isManaged } from "#core/access/shared-passwords";
import type { Switch } from "#core/access/sign-in";
import { type ClusterSurvey, surveyAll } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import type { SourceRecord } from "#core/facts/facts";
import type { People } from "#core/people/people";
import { type Clusters, NotEnrolled } from "#lib/element/service-client";
import { readSwitches } from "#lib/element/switches";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { count } from "#lib/general/words";
import { readClaims } from "#lib/stores/claims";
import { readLedger } from "#lib/stores/ledger";
import { formerAccountsSince, SHARED } from "#lib/stores/shared-passwords";
import { readFirstAdmins } from "#lib/stores/state";
import type { Table } from "#lib/stores/table";
import { loadPeople } from "./load-people.ts";

export interface Survey {
  config: Config;
  people: People;
  /** The configured clusters, then any others that the ledger still has accounts on. */
  clusters: ClusterSurvey[];
}

export async function listCluster(
  clusters: Clusters,
  cluster: string,
  switches: readonly Switch[],
): Promise<Listing> {
  try {
    const admins = await clusters(cluster).listAdmins();
    return { admins, enabled: await readSwitches(clusters(cluster), switches) };
  } catch (error) {
    const kind = error instanceof NotEnrolled ? "not-enrolled" : "unreachable";
    return { problem: { kind, cluster, detail: messageOf(error) } };
  }
}

/** Compares every cluster with a policy. It reads the people behind `names` and behind accounts, and no others. */
export async function surveyClusters(
  config: Config,
  table: Table,
  list: (cluster: string) => Promise<Listing>,
  names: string[],
  unsaved: SourceRecord[] = [],
): Promise<Survey> {
  const [entries, claims, firstAdmins, passwords] = await Promise.all([
    readLedger(table),
    readClaims(table),
    readFirstAdmins(table),
    SHARED.all(table),
  ]);
  const entriesOn = groupBy(entries, ({ cluster }) => cluster);
  const claimsOn = groupBy(claims, ({ cluster }) => cluster);
  const clusters = unique([...Object.keys(config.clusters), ...entriesOn.keys(), ...claimsOn.keys()]);
  const listed = await mapLimited(clusters, 25, async (cluster) => {
    const stored = { entries: entriesOn.get(cluster) ?? [], claims: claimsOn.get(cluster) ?? [] };
    const isNamed = Object.hasOwn(config.clusters, cluster);
    const listing = isNamed
      ? await list(cluster)
      : unnamed(cluster, stored.entries.length + stored.claims.length);
    const problem = "problem" in listing ? listing.problem : undefined;
    const state = new ClusterState(config, listing, stored);
    const accounts = state.admins.map((admin) => state.accountOf(admin));
    const shared = passwords.filter(
      (one) => one.cluster === cluster && isManaged(one, state.at(one.username).found),
    );
    // Read after the list, so that an account which goes meanwhile is in one of the two.
    const former = await formerAccountsSince(table, shared);
    return { cluster, problem, state, accounts, ...stored, first: firstAdmins.get(cluster), shared, former };
  });

  const accounts = listed.flatMap((one) => one.accounts);
  const owners = [
    ...accounts.flatMap(({ holding, claim }) => holding ?? claim?.owner ?? []),
    ...listed.flatMap(({ former }) => former.map(({ owner }) => owner)),
  ];
  const logins = [...owners, ...entries.map(({ holding }) => holding)].map(({ login }) => login);
  const seeds = {
    names: unique([...names, ...logins, ...accounts.filter(({ holding }) => !holding).flatMap(aliasesOf)]),
    records: unique(owners.map(({ person }) => person)),
  };
  const people = await loadPeople(table, config, { ...seeds, unsaved }, Date.now());
  return { config, people, clusters: surveyAll(config, people, listed) };
}

function unnamed(cluster: string, accounts: number): Listing {
  const detail = `${cluster}: the file no longer names this cluster, but it still has ${count(accounts, "account")}. Put it back with "retired: true" unless it is gone for good`;
  return { problem: { kind: "unknown-cluster", cluster, detail } };
}
