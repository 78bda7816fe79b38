import { type Admin, adminFinder, classify } from "#core/access/account";
import { loadPeople } from "#lib/flows/load-people";
import { config } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { readEntries } from "#lib/stores/ledger";
import type { Task, View } from "./reconcile.ts";

/** Reads, for a batch of one cluster's tasks, all that each one's plan needs. */
export async function look(
  { table }: Services,
  tasks: Task[],
  listing: Promise<Admin[]>,
): Promise<(task: Task) => View> {
  const names = tasks.map((task) => task.username);
  const [admins, entries, named] = await Promise.all([
    listing,
    readEntries(table, tasks),
    loadPeople(table, config, { names }, Date.now()),
  ]);
  const find = adminFinder(admins);
  const views = new Map(
    names.map((username) => {
      const [admin, entry] = [find(username), entries.find((one) => one.username === username)];
      return [username, { entry, found: admin && classify(config, admin, entry) }];
    }),
  );
  // After a loss of the table, a leaver who came with only an id is found through the marker alone.
  const records = [...views.values()]
    .flatMap(({ found }) => found?.holding?.person ?? [])
    .filter((key) => !named.byRecord(key));
  const people = records.length > 0 ? await loadPeople(table, config, { names, records }, Date.now()) : named;
  return ({ username }) => ({ ...views.get(username), people });
}
