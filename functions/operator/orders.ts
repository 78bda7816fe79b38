// Each of these stores its orders before it queues any work, so that the sweep can finish what a crash or an outage stops.

import type { Cause } from "#core/access/account";
import { ClusterState } from "#core/access/cluster-state";
import { mayRemove, type Order } from "#core/access/orders";
import { aliasesOf, otherOf } from "#core/access/owners";
import { requireEnforced } from "#core/environment/mode";
import { leaveOf } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import { listCluster } from "#lib/flows/survey-clusters";
import { groupBy, mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { config, warnOfItem } from "#lib/lambda/runtime";
import type { QueueingServices, Services } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { claimsAt } from "#lib/stores/claims";
import { readEntries, readLedger } from "#lib/stores/ledger";
import { writeOrders } from "#lib/stores/orders";
import { moveClaims } from "./claim-accounts.ts";

type Unlisted = RequestTo<"adopt">["unlisted"];

const forUnlisted = (kind: Order["kind"], unlisted: Unlisted, cause: Cause): Order[] =>
  unlisted?.clusters.map((cluster) => ({ kind, cluster, login: unlisted.login, cause })) ?? [];

export async function adopt(
  { table, queues }: QueueingServices,
  { accounts, unlisted, ...actor }: RequestTo<"adopt">,
): Promise<null> {
  requireEnforced(
    config,
    accounts.map(({ cluster }) => cluster),
  );
  const cause = causeNow("adopt", actor);
  const kind = "adopt";
  await writeOrders(table, [
    ...accounts.map((account): Order => ({ kind, ...account, cause })),
    ...forUnlisted(kind, unlisted, cause),
  ]);
  await queues.sendWork(accounts.map((account) => ({ ...account, cause, order: { kind }, stored: true })));
  return null;
}

export async function removeUnmanaged(
  services: QueueingServices,
  request: RequestTo<"remove-unmanaged">,
): Promise<null> {
  const { accounts, login, named, unlisted } = request;
  requireEnforced(
    config,
    accounts.map(({ cluster }) => cluster),
  );
  await requireLeaversOwn(services, request);
  const kind = "remove-unmanaged";
  const cause = causeNow(kind, request);
  const orders = [
    ...accounts.map((account): Order => ({ kind, ...account, login, cause })),
    ...forUnlisted(kind, unlisted, cause),
  ];
  await writeOrders(
    services.table,
    named ? orders.map((order) => ({ username: named, ...order, named: true })) : orders,
  );
  await services.queues.sendWork(
    accounts.map(({ id, ...account }) => ({
      ...account,
      cause,
      login,
      order: { kind, id, login },
      stored: true,
      urgent: true,
    })),
  );
  return null;
}

/** Provision checks each account again, which covers a cluster that does not answer now. */
async function requireLeaversOwn(
  { table, clusters }: Services,
  { accounts, login, named: given }: RequestTo<"remove-unmanaged">,
): Promise<void> {
  const refuse = (reason: string): Error => new Error(`${reason}. Nothing was removed.`);
  const named = await loadPeople(table, config, { names: [login] }, Date.now());
  if (!leaveOf(named.byName(login).find((one) => one.login === login && one.holdsLogin)))
    throw refuse(`${login} has not left, and is not revoked`);

  await mapLimited([...groupBy(accounts, ({ cluster }) => cluster)], 25, async ([cluster, asked]) => {
    const listing = await listCluster(clusters, cluster, []);
    if ("problem" in listing) return;
    const [entries, claims] = await Promise.all([readEntries(table, asked), claimsAt(table, asked)]);
    const state = new ClusterState(config, listing, { entries, claims });
    for (const { username, id } of asked) {
      const { found } = state.at(username);
      if (found?.clusterAdminID !== id)
        throw refuse(`${cluster} has no account ${username} with the ID ${id}`);
      const people = await loadPeople(table, config, { names: [login, ...aliasesOf(found)] }, Date.now());
      if (!mayRemove(config, { cluster, login, named: given !== undefined }, otherOf(found, people)))
        throw refuse(`${cluster}: ${username} is not an unmanaged account of ${login} alone`);
    }
  });
}

/** Returns the usernames that provision was told to forget. */
export async function forget(
  services: QueueingServices,
  { cluster, ...actor }: RequestTo<"forget">,
): Promise<string[]> {
  if (Object.hasOwn(config.clusters, cluster)) {
    throw new Error(`${cluster} is still deployed. Retire it, or take it out of the file and deploy first.`);
  }
  const { table, queues } = services;
  const entries = (await readLedger(table.skipping(warnOfItem))).filter((entry) => entry.cluster === cluster);
  const usernames = entries.map(({ username }) => username);
  const cause = causeNow("forget", actor);
  await moveClaims(services, cluster, cause);
  await writeOrders(table, [{ kind: "forget", cluster, cause }]);
  await queues.sendWork(
    usernames.map((username) => ({ cluster, username, cause, order: { kind: "forget" }, stored: true })),
  );
  return usernames;
}
