import { aliasesOf } from "#core/access/findings";
import { eligible, roleMatches, usernameOf } from "#core/access/policy";
import { type ClusterSurvey, classifyAll, type Listing, surveyCluster } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import type { People } from "#core/people/people";
import { type Clusters, NotEnrolled } from "#lib/element/service-client";
import { groupBy, mapLimited, unique } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { readLedger } from "#lib/stores/ledger";
import type { Table } from "#lib/stores/table";
import { loadPeople } from "./load-people.ts";

export interface SurveyedClusters {
  people: People;
  /** The configured clusters, then any others that the ledger still has accounts on. */
  clusters: ClusterSurvey[];
}

export async function listCluster(clusters: Clusters, cluster: string): Promise<Listing> {
  try {
    return { admins: await clusters(cluster).listAdmins() };
  } catch (error) {
    return {
      problem: {
        kind: error instanceof NotEnrolled ? "not-enrolled" : "unreachable",
        cluster,
        detail: messageOf(error),
      },
    };
  }
}

/** Compares every cluster with a policy. It reads the people behind `names` and behind accounts, and no others. */
export async function surveyClusters(
  config: Config,
  table: Table,
  list: (cluster: string) => Promise<Listing>,
  names: string[],
): Promise<SurveyedClusters> {
  const ledger = groupBy(await readLedger(table), (entry) => entry.cluster);
  const sites = await mapLimited(
    unique([...Object.keys(config.clusters), ...ledger.keys()]),
    25,
    async (cluster) => {
      const entries = ledger.get(cluster) ?? [];
      const listing = Object.hasOwn(config.clusters, cluster)
        ? await list(cluster)
        : unnamed(cluster, entries.length);
      const problem = "problem" in listing ? listing.problem : undefined;
      return { cluster, entries, problem, accounts: classifyAll(config, listing, entries) };
    },
  );

  const accounts = sites.flatMap((site) => site.accounts);
  const seeds = {
    names: unique([
      ...names,
      ...accounts.flatMap(aliasesOf),
      ...[...ledger.values()].flat().map((entry) => entry.username),
    ]),
    records: unique(accounts.flatMap(({ holding }) => holding?.person ?? [])),
  };
  const people = await loadPeople(table, config, seeds, Date.now());
  const grants = people.all.filter(eligible).flatMap((person) => {
    const username = usernameOf(config, person.login ?? "");
    return roleMatches(config, person).flatMap(({ clusters }) =>
      clusters.map((cluster) => ({ cluster, username })),
    );
  });
  const wanted = groupBy(grants, (grant) => grant.cluster);
  const usernames = (cluster: string): string[] =>
    Object.hasOwn(config.clusters, cluster) ? (wanted.get(cluster) ?? []).map((grant) => grant.username) : [];
  return {
    people,
    clusters: sites.map((site) =>
      surveyCluster(config, people, { ...site, wanted: usernames(site.cluster) }),
    ),
  };
}

function unnamed(cluster: string, accounts: number): Listing {
  const detail = `${cluster}: the file no longer names this cluster, but we have ${accounts} account(s) there. Put it back with "retired: true", or if it is gone for good run: element-access cluster forget ${cluster}`;
  return { problem: { kind: "unknown-cluster", cluster, detail } };
}
