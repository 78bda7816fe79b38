import { isDeepStrictEqual } from "node:util";
import { DAY, EARLIEST_TIME } from "#lib/general/time";
import type { Group, Statement, Status } from "./statement.ts";

export type Claim =
  | { kind: "login"; login: string }
  | { kind: "name"; name: string }
  | { kind: "department"; department: string | null; expiresAt?: number }
  | { kind: "groups"; groups: Group[]; expiresAt?: number }
  | { kind: "membership"; group: Group; member: boolean; expiresAt?: number }
  | { kind: "status"; status?: Status; startAt?: number | null; endAt?: number | null }
  /** An event of this type stated `effectiveAt`, which may replace an earlier one. */
  | { kind: "schedule"; type: string; date: number | null }
  | { kind: "absent" }
  /** `records` are those of the person whom the operator meant. */
  | { kind: "revoke"; revoked: boolean; records?: string[] };

export interface Timing {
  /** When the source said it, and never later than `receivedAt`. */
  at: number;
  receivedAt: number;
  /** The source's time was missing or plainly wrong, so `at` is the receipt. */
  undated?: true;
  /** The fact changes nothing until its date. */
  scheduled?: { type: string; date: number };
  eventId?: string;
  /** It comes from a read of the directory, and not from an event. */
  read?: true;
}

export type Fact = Claim & Timing;
export type FactOf<Kind extends Claim["kind"]> = Extract<Fact, { kind: Kind }>;

/** All that one source has said under one id, or, in events without an id, under one login. */
export interface SourceRecord {
  source: string;
  id?: string;
  login?: string;
  facts: Fact[];
}

export const recordKey = ({ source, id, login }: Omit<SourceRecord, "facts">): string =>
  `${source.replace(/[%/]/g, encodeURIComponent)}/${id === undefined ? `login/${login}` : `id/${id}`}`;

export const emptyRecord = ({ source, id, login }: Omit<SourceRecord, "facts">): SourceRecord =>
  id === undefined ? { source, login, facts: [] } : { source, id, facts: [] };

export const ofKind = <Kind extends Claim["kind"]>(facts: Fact[], kind: Kind): FactOf<Kind>[] =>
  facts.filter((fact): fact is FactOf<Kind> => fact.kind === kind);

export function loginsOf(record: SourceRecord): string[] {
  if (record.login !== undefined) return [record.login];
  return [...new Set(ofKind(record.facts, "login").map((fact) => fact.login))];
}

export const groupKey = (group: Group): string => (group.id ?? group.name ?? "").toLowerCase();

const CLOCK_SKEW = 60_000;

export function timing(time: number | undefined, receivedAt: number, ahead: number = CLOCK_SKEW): Timing {
  return time === undefined || !(time >= EARLIEST_TIME && time <= receivedAt + ahead)
    ? { at: receivedAt, receivedAt, undated: true }
    : { at: Math.min(time, receivedAt), receivedAt };
}

export function factsOf(statement: Statement, receivedAt: number): Fact[] {
  const { type, effectiveAt, eventId } = statement;
  // A leave that gives only today's date has the end of the day as its time, and is properly dated.
  const ahead = statement.status === "left" && effectiveAt === undefined ? DAY : CLOCK_SKEW;
  const stated = { ...timing(statement.time, receivedAt, ahead), eventId };
  const later = typeof effectiveAt === "number" && effectiveAt > stated.at;
  const scheduled = later ? { type, date: effectiveAt } : undefined;
  const facts: Fact[] = claimsOf(statement).map((claim) => ({ ...claim, ...stated, scheduled }));
  if (effectiveAt !== undefined) facts.push({ kind: "schedule", type, date: effectiveAt, ...stated });
  // The round trip drops undefined fields, so that a new fact compares equal to its stored twin.
  return JSON.parse(JSON.stringify(facts));
}

function claimsOf(statement: Statement): Claim[] {
  const { id, login, name, department, groups, membership, status, endAt, expiresAt } = statement;
  // A joiner's `effectiveAt` is its start date.
  const startAt = status === "active" && statement.effectiveAt ? statement.effectiveAt : statement.startAt;
  const claims: Claim[] = [];
  if (id !== undefined && login !== undefined) claims.push({ kind: "login", login });
  if (name !== undefined) claims.push({ kind: "name", name });
  if (department !== undefined) claims.push({ kind: "department", department, expiresAt });
  if (groups) claims.push({ kind: "groups", groups, expiresAt });
  if (membership) {
    const { member, ...group } = membership;
    claims.push({ kind: "membership", group, member, expiresAt });
  }
  if (status || startAt !== undefined || endAt !== undefined) {
    claims.push({ kind: "status", status, startAt, endAt });
  }
  if (statement.absent) claims.push({ kind: "absent" });
  return claims;
}

/** What a fact says, whenever it was said. */
function content({ at, receivedAt, eventId, ...rest }: Fact): string {
  return JSON.stringify(rest);
}

const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** Oldest first, in an order that does not depend on arrival. */
export const byTime = (a: Fact, b: Fact): number =>
  a.at - b.at || compareText(content(a), content(b)) || a.receivedAt - b.receivedAt;

/** Adds facts, and drops those that can no longer matter, so that a nightly feed does not grow a record. */
export function mergeFacts(known: Fact[], added: Fact[]): Fact[] {
  const slots = new Map<string, Fact[]>();
  for (const fact of [...known, ...added].sort(byTime)) {
    const slot = slots.get(slotOf(fact)) ?? [];
    const last = slot.at(-1);
    if (!last || last.at !== fact.at || content(last) !== content(fact)) slot.push(fact);
    slots.set(slotOf(fact), slot);
  }
  const merged = [...slots.values()].flatMap(compact).sort(byTime);
  return isDeepStrictEqual(merged, known) ? known : merged;
}

function slotOf(fact: Fact): string {
  if (fact.scheduled) return `scheduled:${content(fact)}`;
  if (fact.kind === "login") return `login:${fact.login}`;
  return fact.kind === "membership" ? `membership:${groupKey(fact.group)}` : fact.kind;
}

const HISTORIES: Claim["kind"][] = ["login", "status", "schedule", "revoke"];

function compact(slot: Fact[]): Fact[] {
  const contents = slot.map(content);
  const ends = slot.filter((_, n) => contents[n - 1] !== contents[n] || contents[n + 1] !== contents[n]);
  if (slot.some((fact) => HISTORIES.includes(fact.kind))) return ends;
  // Only the newest decides. A few more stay for `why`, and for an earlier holder of the login.
  const oldest = ends.at(-3)?.at ?? 0;
  return ends.filter((fact) => fact.at >= oldest);
}
