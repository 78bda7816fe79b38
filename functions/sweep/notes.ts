// What a sweep stores for later sweeps, and for `status`.

import { type AccountKey, canMakeAdmins } from "#core/access/account";
import { accountOfOrder, type Order } from "#core/access/orders";
import { unnotedAccounts } from "#core/access/shared-passwords";
import type { ClusterSurvey } from "#core/access/survey";
import type { PendingChange } from "#core/findings/snapshot";
import { mapLimited } from "#lib/general/collections";
import { config } from "#lib/lambda/runtime";
import { PENDING } from "#lib/stores/orders";
import { noteFormerAccount } from "#lib/stores/shared-passwords";
import { writeFirstAdmins } from "#lib/stores/state";
import type { Item, Table } from "#lib/stores/table";

/** Notes who can make admins on each cluster that is swept for the first time. Anyone later is a `new-admin`. */
export async function noteFirstAdmins(table: Table, surveys: ClusterSurvey[]): Promise<void> {
  const fresh = surveys.filter(({ problem, first }) => !problem && !first);
  await mapLimited(fresh, 16, ({ cluster, others }) => {
    const admins = others.map(({ account }) => account).filter(canMakeAdmins);
    return writeFirstAdmins(
      table,
      cluster,
      admins.map(({ clusterAdminID, username }) => ({ clusterAdminID, username })),
    );
  });
}

/** Notes who has an unclaimed account beside a managed shared password, and so may know that password. */
export async function noteUnclaimedAccounts(table: Table, surveys: ClusterSurvey[]): Promise<void> {
  await mapLimited(surveys.flatMap(unnotedAccounts), 16, (account) => noteFormerAccount(table, account));
}

/** Notes since when each removal has been due, and drops the notes of accounts that await nothing. */
export async function notePending(
  table: Table,
  notes: Item<PendingChange>[],
  removals: AccountKey[],
  orders: Order[],
): Promise<void> {
  const keyOf = (account: AccountKey): string => PENDING.key(account).sk;
  const noted = new Set(notes.map(({ sk }) => sk));
  const awaited = new Set([...removals, ...orders.map((order) => accountOfOrder(config, order))].map(keyOf));
  const fresh = removals.filter((account) => !noted.has(keyOf(account)));
  await mapLimited(fresh, 16, ({ cluster, username }) =>
    PENDING.put(table, { cluster, username }, { cluster, username, since: Date.now() }, null),
  );
  await mapLimited(
    notes.filter(({ sk }) => !awaited.has(sk)),
    16,
    (note) => table.delete(note, note.rev),
  );
}
