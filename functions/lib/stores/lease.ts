import { randomUUID } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import * as z from "zod";
import { lastPossibleWrite } from "#lib/general/deadline";
import { ItemKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const LONGEST_WAIT_MS = 5000;

const LEASE = new ItemKind(z.object({ holder: z.string(), until: z.number() }), (secret: string) => ({
  pk: `lease#${secret}`,
  sk: "-",
}));

/**
 * Lets one party at a time work on a secret's password. Without it, one could drop a pending password
 * as unused just as another sends it. A holder that crashed may come straight back in.
 * A lease lasts as long as its holder can run, so that no slow write outlasts it.
 */
export async function withLease<Result>(
  table: Table,
  secret: string,
  holder: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const giveUp = Date.now() + LONGEST_WAIT_MS;
  const mine = randomUUID();
  let rev: string | null = null;
  while (!(await LEASE.put(table, secret, { holder, until: lastPossibleWrite() }, rev, mine))) {
    const lease = await LEASE.get(table, secret);
    const free = !lease || lease.data.holder === holder || lease.data.until < Date.now();
    rev = free ? (lease?.rev ?? null) : null;
    if (Date.now() > giveUp) throw new Error(`${secret} is busy with another change of password. Try again.`);
    if (!free) await pause(100);
  }
  try {
    return await work();
  } finally {
    // After a lost reply the SDK deletes again, and by then the lease may be another's.
    await LEASE.delete(table, secret, mine);
  }
}
