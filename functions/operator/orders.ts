import type { RequestTo } from "#lib/lambda/requests";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { causeNow } from "#lib/stores/audit";
import { readLedger } from "#lib/stores/ledger";

export async function adopt(
  { queues }: QueueingServices,
  { accounts, by }: RequestTo<"adopt">,
): Promise<null> {
  const cause = causeNow("adopt", by);
  await queues.sendWork(accounts.map((account) => ({ ...account, cause, order: { kind: "adopt" } })));
  return null;
}

export async function removeUnmanaged(
  { queues }: QueueingServices,
  { accounts, login, by }: RequestTo<"remove-unmanaged">,
): Promise<null> {
  const cause = causeNow("remove-unmanaged", by);
  await queues.sendWork(
    accounts.map(({ id, ...account }) => ({
      ...account,
      cause,
      login,
      order: { kind: "remove-unmanaged", id, login },
      urgent: true,
    })),
  );
  return null;
}

/** Returns the usernames that provision was told to forget. */
export async function forget(
  { table, queues }: QueueingServices,
  { cluster, by }: RequestTo<"forget">,
): Promise<string[]> {
  if (Object.hasOwn(config.clusters, cluster)) {
    throw new Error(`${cluster} is still deployed. Retire it, or take it out of the file and deploy first.`);
  }
  const entries = (await readLedger(table)).filter((entry) => entry.cluster === cluster);
  const usernames = entries.map(({ username }) => username);
  const cause = causeNow("forget", by);
  await queues.sendWork(
    usernames.map((username) => ({ cluster, username, cause, order: { kind: "forget" } })),
  );
  return usernames;
}
