import { usernameOf } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { normalLogin } from "#core/facts/statement";
import { loadPeople } from "#lib/flows/load-people";
import { unique } from "#lib/general/collections";
import { DAY } from "#lib/general/time";
import {
  FIRST_CURSOR,
  knowsCursor,
  logStartOf,
  readAuditAfter,
  readAuditOf,
  readLog,
  readWholeAudit,
  type StoredEntry,
} from "#lib/stores/audit";
import type { Table } from "#lib/stores/table";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { findPerson } from "../deployment/who.ts";

export interface Selection {
  days?: number;
  after?: string;
}

/** What `audit` lists: in the order of storing with `after`, and else oldest first. */
export async function selectEntries(
  config: Config,
  table: Table,
  who: string | undefined,
  { days, after }: Selection,
): Promise<StoredEntry[]> {
  const since = days && Math.max(0, Date.now() - days * DAY);
  if (!who)
    return after ? storedAfter(config, table, after) : withSafeCursors(await readWholeAudit(table, since));

  const person = findPerson(await loadPeople(table, config, { names: [normalLogin(who)] }, Date.now()), who);
  const logins = person?.logins ?? [normalLogin(who)];
  const usernames = logins.map((login) => usernameOf(config, login));
  const isTheirs = ({ login, username = "" }: StoredEntry): boolean =>
    login ? logins.includes(login) : usernames.includes(username);
  const theirs = async (from?: number): Promise<StoredEntry[]> =>
    (await readAuditOf(table, unique([...logins, ...usernames]), from)).filter(isTheirs);
  const entries = after
    ? (await storedAfter(config, table, after)).filter(isTheirs)
    : withSafeCursors(await theirs(since));
  if (!person && entries.length === 0 && (await theirs()).length === 0)
    throw await unknownPerson(table, config, who);
  return entries;
}

async function storedAfter(config: Config, table: Table, cursor: string): Promise<StoredEntry[]> {
  if (!(await knowsCursor(table, cursor))) {
    throw new Error(
      `The audit trail of ${config.name} has no cursor ${cursor}. Is it another environment's, or was the table restored? To start again: --after ${FIRST_CURSOR}`,
    );
  }
  // An older stack keeps no log, and its entries do not come in the order of their keys.
  if ((await readLog(table, FIRST_CURSOR, 1)).length === 0) {
    const { Deployment } = await import("../deployment/deployment.ts");
    await new Deployment(config).require("audit-log");
  }
  return readAuditAfter(table, cursor);
}

/**
 * A list by time is not quite in the order of storing. So each entry gets the latest cursor that skips none of the
 * entries below it. That is nearly always its own, and the last entry's passes them all.
 */
export function withSafeCursors(entries: StoredEntry[]): StoredEntry[] {
  const cursors = entries.map(({ cursor }) => cursor).sort();
  const start = cursors[0] && logStartOf(entries.filter(({ cursor }) => cursor === cursors[0]));
  const listed = new Set<string | undefined>();
  let passed = 0;
  return entries.map((entry) => {
    listed.add(entry.cursor);
    while (listed.has(cursors[passed])) passed++;
    return { ...entry, cursor: cursors[passed - 1] ?? start ?? FIRST_CURSOR };
  });
}
