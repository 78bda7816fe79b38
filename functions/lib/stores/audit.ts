// The audit trail. Each entry is stored three times, in this order, so that one in the last is in all:
//
//   audit#log        in the order of storing, for `audit --after` and the notifications
//   audit#who#…      by person, for `audit WHO`
//   audit            by time
//
// Release 0.2.0 wrote only the last. The sweep copies its entries to the second, and they come before the first.
import { randomUUID } from "node:crypto";
import * as z from "zod";
import { type Cause, causeSchema, type Intent } from "#core/access/account";
import { digest } from "#core/environment/names";
import { compareText, mapLimited } from "#lib/general/collections";
import { MINUTE } from "#lib/general/time";
import { AppendLog, FIRST_POSITION, justBefore, type Logged, POSITION } from "./append-log.ts";
import { ListedKind } from "./item-kind.ts";
import { readState, writeState } from "./state.ts";
import type { Item, Table } from "./table.ts";

export interface AuditEntry {
  at: number;
  action:
    | Intent["action"]
    | "removed"
    | "forgotten"
    | "rotated"
    | "password-managed"
    | "password-unmanaged"
    | "revoked"
    | "unrevoked"
    | "held"
    | "kept"
    | "approved"
    | "linked"
    | "unlinked"
    | "dismissed"
    | "replayed"
    | "discarded"
    | "claimed"
    | "unclaimed"
    | "reviewed"
    | "connected"
    | "rebound"
    | "banner-set"
    | "requested"
    | "request-approved"
    | "request-denied"
    | "request-ended"
    | "command";
  cluster?: string;
  username?: string;
  login?: string;
  before?: string[];
  access?: string[];
  why: string;
  cause: Cause;
  /** On a removal: the person had left, or was suspended or revoked. */
  leaver?: true;
  /** On a rotation: the account is a shared one. */
  shared?: true;
  /** On a review's entry. */
  decision?: "keep" | "remove";
  reviewer?: string;
  /** On the steps of a request for temporary access. */
  request?: { id: string; role: string; seconds: number; needsApproval: boolean };
}

export interface StoredEntry extends AuditEntry {
  id: string;
  /** Its place in the order of storing. Cursors sort as text. */
  cursor: string;
}

const entrySchema = z.object({
  at: z.number(),
  // A later release may have more actions.
  action: z.string() as z.ZodType<AuditEntry["action"]>,
  cluster: z.string().optional(),
  username: z.string().optional(),
  login: z.string().optional(),
  before: z.array(z.string()).optional(),
  access: z.array(z.string()).optional(),
  why: z.string(),
  cause: causeSchema,
});

/** With its position in the log, unless release 0.2.0 wrote it. */
type Copy = AuditEntry & { position?: string };

const copiesIn = (pk: string): ListedKind<string, Copy> =>
  new ListedKind<string, Copy>(entrySchema.extend({ position: z.string().optional() }), {
    pk,
    sk: (key) => key,
  });

const LOG = new AppendLog<{ key: string; entry: AuditEntry }>(
  "audit#log",
  z.object({ key: z.string(), entry: entrySchema }),
);
const byName = (name: string): ListedKind<string, Copy> => copiesIn(`audit#who#${digest(name)}`);
const BY_TIME = copiesIn("audit");

/** The cursor that comes before every entry. */
export const FIRST_CURSOR = "0";

/** An entry that is not in the log has its key for a cursor, which sorts before every position. */
export const isCursor = (text: string): boolean =>
  text === FIRST_CURSOR || POSITION.test(text) || /^\d{4}-\d\d-\d\dT[\d:.]{12}Z#.+$/.test(text);

const keyAt = (time: number): string => new Date(time).toISOString();

const stored = ({ sk, data: { position, ...entry } }: Pick<Item<Copy>, "sk" | "data">): StoredEntry => ({
  ...entry,
  id: digest(sk),
  cursor: position ?? sk,
});

const fromLog = ({
  position,
  value: { key, entry },
}: Logged<{ key: string; entry: AuditEntry }>): StoredEntry =>
  stored({ sk: key, data: { ...entry, position } });

/** A crash can leave an entry in the log twice. The later one is kept, so that its cursor passes both. */
function inOrderOfStoring(entries: StoredEntry[]): StoredEntry[] {
  const sorted = entries.toSorted((a, b) => compareText(a.cursor, b.cursor));
  const latest = new Map(sorted.map((entry) => [entry.id, entry]));
  return sorted.filter((entry) => latest.get(entry.id) === entry);
}

const oldestFirst = (entries: StoredEntry[]): StoredEntry[] =>
  inOrderOfStoring(entries).sort((a, b) => a.at - b.at);

/** An entry with the same `once` is stored only once, so that a retry may write it again. */
export async function audit(
  table: Table,
  entry: AuditEntry,
  once?: { at: number; token: string },
): Promise<void> {
  const key = `${keyAt(once?.at ?? entry.at)}#${once?.token ?? randomUUID()}`;
  const earlier = await BY_TIME.getMany(
    table.skipping(() => undefined),
    once ? [key] : [],
  );
  if (earlier.length > 0) return;
  const copy = { ...entry, position: await LOG.append(table, { key, entry }) };
  await copyByName(table, key, copy);
  await BY_TIME.put(table, key, copy, null);
}

async function copyByName(table: Table, key: string, copy: Copy): Promise<void> {
  const name = copy.login ?? copy.username;
  if (name) await byName(name).put(table, key, copy, null);
}

/** Oldest first. */
export async function readAudit(table: Table, since = 0): Promise<StoredEntry[]> {
  return oldestFirst((await BY_TIME.list(table, { from: keyAt(since) })).map(stored));
}

/** `readAudit`, with the entries that are in the log and not yet anywhere else, so that no cursor skips one. */
export async function readWholeAudit(table: Table, since = 0): Promise<StoredEntry[]> {
  const entries = await readAudit(table, since);
  const positions = entries
    .map(({ cursor }) => cursor)
    .filter((one) => POSITION.test(one))
    .sort();
  const [first, last] = [positions[0], positions.at(-1)];
  const logged = first && last ? await LOG.between(table, since === 0 ? FIRST_POSITION : first, last) : [];
  return oldestFirst([...entries, ...logged.map(fromLog).filter(({ at }) => at >= since)]);
}

/** The cursor from which the log has all of these entries that it has at all. */
export function logStartOf(entries: StoredEntry[]): string | undefined {
  const first = inOrderOfStoring(entries).find(({ cursor }) => POSITION.test(cursor));
  return first && justBefore(first.cursor);
}

/** A cursor after which the log has every entry from a time on, and few that are older. */
export async function cursorAt(table: Table, time: number): Promise<string> {
  const end = await LOG.end(table);
  const start = logStartOf(await readAudit(table, time));
  return start && start < end ? start : end;
}

/** The log after a cursor, in the order of storing. With `limit`, about that many entries, or up to 25 times more. */
export async function readLog(table: Table, after: string, limit?: number): Promise<StoredEntry[]> {
  const logged = await LOG.read(table, POSITION.test(after) ? after : undefined, limit);
  return inOrderOfStoring(logged.map(fromLog));
}

export const nextLoggedAt = (table: Table, after: string): Promise<number | undefined> =>
  LOG.nextStoredAt(table, after);

/** False for a cursor of another environment, or of a table that has since been restored to an earlier time. */
export const knowsCursor = async (table: Table, cursor: string): Promise<boolean> =>
  !POSITION.test(cursor) || cursor <= (await LOG.end(table));

/** Every entry that was stored after the one with this cursor, in the order of storing. */
export async function readAuditAfter(table: Table, cursor: string): Promise<StoredEntry[]> {
  const earlier = POSITION.test(cursor) ? [] : await BY_TIME.list(table, { from: cursor });
  const unlogged = earlier.filter(({ sk, data }) => sk > cursor && !data.position).map(stored);
  return [...unlogged, ...(await readLog(table, cursor))];
}

/** The entries whose login, or else whose username, is one of these names. Oldest first. */
export async function readAuditOf(table: Table, names: string[], since = 0): Promise<StoredEntry[]> {
  const from = keyAt(since);
  // First, since the sweep may be copying: what it has not yet copied is then read by time.
  const [index, logBegan] = await Promise.all([readState(table, "audit-index"), LOG.nextStoredAt(table)]);
  const uncopied = {
    from: index && index.upTo > from ? index.upTo : from,
    to: logBegan === undefined ? undefined : keyAt(logBegan + 1),
  };
  const items = await Promise.all([
    ...names.map((name) => byName(name).list(table, { from })),
    uncopied.to && uncopied.to < uncopied.from ? [] : BY_TIME.list(table, uncopied),
  ]);
  const entries = items.flat().map(stored);
  return oldestFirst(entries.filter(({ login, username = "" }) => names.includes(login ?? username)));
}

/** No function runs for longer, so a deploy leaves none of an earlier release that could still write. */
const LONGEST_RUN_MS = 15 * MINUTE;
const PAGE = 500;

/** Copies by person what release 0.2.0 wrote, also after a rollback to it: over several sweeps if need be. */
export async function indexAudit(table: Table, deadline: number): Promise<void> {
  const settled = keyAt(Date.now() - LONGEST_RUN_MS);
  let after = (await readState(table, "audit-index"))?.upTo ?? FIRST_CURSOR;
  for (let more = true; more && Date.now() < deadline; ) {
    const page = await BY_TIME.list(table, { from: after, limit: PAGE });
    const fresh = page.filter(({ sk }) => sk > after);
    const unlogged = fresh.filter(({ data }) => !data.position);
    await mapLimited(unlogged, 16, ({ sk, data }) => copyByName(table, sk, data));
    const upTo = fresh.findLast(({ sk }) => sk < settled)?.sk;
    if (upTo) await writeState(table, "audit-index", { upTo });
    after = fresh.at(-1)?.sk ?? after;
    more = page.length === PAGE;
  }
}

/** A cause that is its own event, such as a sweep or a command. */
export function causeNow(type: string, actor: string | Pick<Cause, "by" | "caller" | "reason"> = {}): Cause {
  const { by, caller, reason }: Partial<Cause> = typeof actor === "string" ? { by: actor } : actor;
  return { type, by, caller, reason, at: Date.now(), receivedAt: Date.now() };
}
