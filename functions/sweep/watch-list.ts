import { needsWatch } from "#core/access/kept-out";
import { policyDigest } from "#core/access/policy";
import { type People, shortName } from "#core/people/people";
import { roleHolders } from "#lib/flows/read-everyone";
import { mapLimited } from "#lib/general/collections";
import { config } from "#lib/lambda/runtime";
import { readState, writeState } from "#lib/stores/state";
import type { Item, Table } from "#lib/stores/table";
import { otherPolicies, watch } from "#lib/stores/watch-list";

/** A changed policy may give a role to anyone, so everyone is read: over several sweeps if need be. False until that is done. */
export async function readChangedPolicy(table: Table, deadline: number): Promise<boolean> {
  const digest = policyDigest(config);
  // A policy may have come and gone between two sweeps.
  for (const note of await otherPolicies(table, digest)) {
    await writeState(table, "policy", {});
    await table.delete(note, note.rev);
  }
  const state = await readState(table, "policy");
  const begun = state?.digest === digest ? state : undefined;
  if (begun && !begun.cursor) return true;
  for await (const { names, cursor } of roleHolders(table, config, Date.now(), begun?.cursor)) {
    await watch(table, names);
    await writeState(table, "policy", { digest, cursor });
    if (cursor && Date.now() > deadline) return false;
  }
  return true;
}

/** Intake writes facts and then the watch item, so an item that is unchanged since before the survey is safe to drop. */
export async function unwatch(table: Table, watching: Item<unknown>[], people: People): Promise<void> {
  const needed = new Set(
    people.all.flatMap((person) => (needsWatch(config, person) ? person.logins.map(shortName) : [])),
  );
  const unneeded = watching.filter(({ sk }) => !needed.has(sk));
  await mapLimited(unneeded, 16, (item) => table.delete(item, item.rev));
}
