import { compareText, unique } from "#lib/general/collections";
import { DAY, EARLIEST_TIME } from "#lib/general/time";
import { type Group, HR_RECORD, type Inference, type Statement, type Status } from "./statement.ts";

/** What a fact says, apart from when. */
export type Said =
  | { kind: "login"; login: string; spelling?: string }
  /** A mailbox, or a login that was replaced. It only routes what takes access away. */
  | { kind: "address"; address: string; former?: true }
  | { kind: "number"; number: string }
  | { kind: "dn"; dn: string }
  | { kind: "name"; name: string }
  | { kind: "department"; department: string | null; expiresAt?: number }
  | { kind: "groups"; groups: Group[]; expiresAt?: number }
  | {
      kind: "membership";
      group: Group;
      member: boolean;
      inferred?: Inference;
      added?: true;
      expiresAt?: number;
    }
  | { kind: "groups-omitted" }
  | { kind: "status"; status?: Status; startAt?: number | null; endAt?: number | null }
  /** An event of this type stated `effectiveAt`, which may replace an earlier one. */
  | { kind: "schedule"; type: string; date: number | null }
  /** A roster lists the record, a complete one does not, or its row there could not be used. */
  | { kind: "listed" }
  | { kind: "absent"; suspect?: true }
  | { kind: "bad-row"; reason: string }
  /** `records` are those of the person whom the operator meant. */
  | { kind: "revoke"; revoked: boolean; records?: string[] }
  /**
   * An operator says that this record is the person who has that login and that record, or takes that back.
   * With `split`, no other rule may join the two either.
   */
  | { kind: "link"; linked: boolean; login: string; person: string; split?: true };

export interface Timing {
  /** When the source said it, and never later than `receivedAt`. */
  at: number;
  receivedAt: number;
  /** The source's time was missing or plainly wrong, so `at` is the receipt. */
  undated?: true;
  /** The fact changes nothing until its date. */
  scheduled?: { type: string; date: number };
  eventId?: string;
  /** It comes from a sync of the directory, and not from an event. */
  read?: true;
  /** It comes from an HR record. Only logins, groups and departments have this. */
  row?: "alone" | "bulk";
  /** It ends their access, and came after release 0.2, whose rules therefore never saw it. */
  recent?: true;
}

export type Fact = Said & Timing;
export type FactOf<Kind extends Said["kind"]> = Extract<Fact, { kind: Kind }>;

/** All that one source has said under one id, or, in events without an id, under one login. */
export interface SourceRecord {
  source: string;
  id?: string;
  login?: string;
  facts: Fact[];
}

/** What the keys of one source's records begin with. */
export const keyPrefix = (source: string): string => `${source.replace(/[%/]/g, encodeURIComponent)}/`;

export const recordKey = ({ source, id, login }: Omit<SourceRecord, "facts">): string =>
  `${keyPrefix(source)}${id === undefined ? `login/${login}` : `id/${id}`}`;

export const emptyRecord = ({ source, id, login }: Omit<SourceRecord, "facts">): SourceRecord =>
  id === undefined ? { source, login, facts: [] } : { source, id, facts: [] };

export const ofKind = <Kind extends Said["kind"]>(facts: Fact[], kind: Kind): FactOf<Kind>[] =>
  facts.filter((fact): fact is FactOf<Kind> => fact.kind === kind);

export function loginsOf(record: SourceRecord): string[] {
  if (record.login !== undefined) return [record.login];
  return unique(ofKind(record.facts, "login").map((fact) => fact.login));
}

/** The employee number that these facts state last. */
export const numberIn = (facts: Fact[]): string | undefined => ofKind(facts, "number").at(-1)?.number;

export const groupKey = (group: Group): string => (group.id ?? group.name ?? "").toLowerCase();

const CLOCK_SKEW = 60_000;

export function timing(time: number | undefined, receivedAt: number, ahead: number = CLOCK_SKEW): Timing {
  return time === undefined || !(time >= EARLIEST_TIME && time <= receivedAt + ahead)
    ? { at: receivedAt, receivedAt, undated: true }
    : { at: Math.min(time, receivedAt), receivedAt };
}

const FROM_ROWS: Said["kind"][] = ["login", "groups", "department"];

export function factsOf(statement: Statement, receivedAt: number): Fact[] {
  const { type, effectiveAt, eventId, read, bulk } = statement;
  const row = type === HR_RECORD ? (bulk ? "bulk" : "alone") : undefined;
  // A leave that gives only today's date has the end of the day as its time, and is properly dated.
  const ahead = statement.status === "left" && effectiveAt === undefined ? DAY : CLOCK_SKEW;
  const stated = Object.assign(timing(statement.time, receivedAt, ahead), { eventId, read });
  const later = typeof effectiveAt === "number" && effectiveAt > stated.at;
  const scheduled = later ? { type, date: effectiveAt } : undefined;
  const facts: Fact[] = saidIn(statement).map((said) =>
    Object.assign(said, stated, { scheduled, row: FROM_ROWS.includes(said.kind) ? row : undefined }),
  );
  for (const fact of ofKind(facts, "status")) if (takesAccess(fact) || fact.endAt) fact.recent = true;
  if (row) facts.push({ kind: "listed", ...timing(statement.exportedAt ?? statement.time, receivedAt) });
  if (effectiveAt !== undefined) facts.push({ kind: "schedule", type, date: effectiveAt, ...stated });
  // The round trip drops undefined fields, so that a new fact compares equal to its stored twin.
  return JSON.parse(JSON.stringify(facts));
}

function saidIn(statement: Statement): Said[] {
  const { department, groups, membership, status, endAt, expiresAt } = statement;
  // A joiner's `effectiveAt` is its start date.
  const startAt = status === "active" && statement.effectiveAt ? statement.effectiveAt : statement.startAt;
  const said = saidOfWho(statement);
  if (department !== undefined) said.push({ kind: "department", department, expiresAt });
  if (groups) said.push({ kind: "groups", groups, expiresAt });
  if (membership) {
    const { member, inferred, added, ...group } = membership;
    said.push({ kind: "membership", group, member, inferred, added, expiresAt });
  }
  if (statement.groupsOmitted) said.push({ kind: "groups-omitted" });
  if (status || startAt !== undefined || endAt !== undefined) {
    said.push({ kind: "status", status, startAt, endAt });
  }
  if (statement.absent) said.push({ kind: "absent", suspect: statement.suspect });
  if (statement.listed) said.push({ kind: "listed" });
  if (statement.badRow !== undefined) said.push({ kind: "bad-row", reason: statement.badRow });
  return said;
}

function saidOfWho({ id, login, spelling, formerLogin, mail, employeeId, dn, name }: Statement): Said[] {
  const said: Said[] = [];
  // A record with no id has its login in its key, so only another spelling is news.
  if (login !== undefined && (id !== undefined || spelling !== undefined))
    said.push({ kind: "login", login, spelling });
  if (formerLogin !== undefined) said.push({ kind: "address", address: formerLogin, former: true });
  if (mail !== undefined) said.push({ kind: "address", address: mail });
  if (employeeId !== undefined) said.push({ kind: "number", number: employeeId });
  if (dn !== undefined) said.push({ kind: "dn", dn });
  if (name !== undefined) said.push({ kind: "name", name });
  return said;
}

/** A leave, a suspension or a group removal. */
export function takesAccess(fact: Fact): boolean {
  if (fact.kind === "membership") return !fact.member;
  return fact.kind === "status" && (fact.status === "left" || fact.status === "suspended");
}

/** A group or a department, which a role may match. */
export const givesTrait = (fact: Fact): boolean =>
  (fact.kind === "membership" && fact.member) ||
  (fact.kind === "groups" && fact.groups.length > 0) ||
  (fact.kind === "department" && fact.department !== null);

/** What a fact says, whenever and however it was said. */
export function contentOf({ at, receivedAt, eventId, row, recent, ...rest }: Fact): string {
  return JSON.stringify(rest);
}

/** Oldest first, in an order that does not depend on arrival. */
export const byTime = (a: Fact, b: Fact): number =>
  a.at - b.at ||
  compareText(a.kind, b.kind) ||
  compareText(contentOf(a), contentOf(b)) ||
  a.receivedAt - b.receivedAt;
