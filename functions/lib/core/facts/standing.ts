import { preferring } from "#lib/general/collections";
import { type Fact, type FactOf, ofKind, takesAccess } from "./facts.ts";
import type { Timeline } from "./schedule.ts";

/** Why a person has no access, whatever their roles. */
export interface Block {
  reason: "left" | "suspended" | "revoked" | "not-started";
  /** When it took effect. */
  at: number;
  receivedAt: number;
  eventId?: string;
}

export interface Standing {
  block?: Block;
  /** The time of the latest leave or suspension, or 0. */
  lastBreak: number;
  startAt?: number;
  /** A properly dated suspension that only an "active" with no usable time has ended. */
  doubtfulReturn?: { suspension: Fact; by: Fact };
}

type StatusFact = FactOf<"status">;

interface State {
  left?: Block;
  /** The time of the latest properly dated leave that still holds. */
  datedLeave?: number;
  suspended?: Block;
  start?: { at: number; fact: StatusFact };
  end?: { at: number; fact: StatusFact };
  lastBreak: number;
}

export const blockOf = (reason: Block["reason"], fact: Fact, at: number = fact.at): Block => ({
  reason,
  at,
  receivedAt: fact.receivedAt,
  eventId: fact.eventId,
});

/** What one source's status facts add up to. */
export function standing({ facts, pending }: Timeline, now: number): Standing {
  const statuses = inOrder(ofKind(facts, "status"));
  const state = statuses.reduce(after, { lastBreak: 0 });
  const ended = state.end && state.end.at <= now ? state.end.at : 0;
  const joiner = statuses.length === 0 ? ofKind(pending, "status").find(isJoin) : undefined;
  return {
    block: joiner ? blockOf("not-started", joiner) : blockAt(state, now),
    lastBreak: Math.max(state.lastBreak, ended),
    startAt: state.start?.at,
    doubtfulReturn: doubtfulReturn(statuses),
  };
}

/** Oldest first. Less access wins a tie, so it goes last. */
const inOrder = (statuses: StatusFact[]): StatusFact[] =>
  preferring(statuses, [
    (fact) => -fact.at,
    (fact) => !takesAccess(fact),
    (fact) => fact.endAt ?? Number.MAX_SAFE_INTEGER,
    (fact) => -(fact.startAt ?? 0),
  ]);

function blockAt(state: State, now: number): Block | undefined {
  const { start, end, left, suspended } = state;
  const ended = end !== undefined && end.at <= now;
  if (ended && !rehired(state)) return blockOf("left", end.fact, Math.min(end.at, left?.at ?? now));
  if (left || suspended) return left ?? suspended;
  const stillInEarlierEmployment = rehired(state) && !ended;
  if (start && start.at > now && !stillInEarlierEmployment) return blockOf("not-started", start.fact);
  return undefined;
}

export const isJoin = (fact: StatusFact): boolean => fact.status === "active" || fact.status === "restored";

const endsSuspension = (fact: StatusFact): boolean => fact.status === "active" || fact.status === "resumed";

/** An end date that lies before the start date closed an earlier employment. */
const rehired = ({ start, end }: State): boolean => Boolean(start && end && start.at >= end.at);

function doubtfulReturn(statuses: StatusFact[]): Standing["doubtfulReturn"] {
  const suspension = statuses.findLast((fact) => fact.status === "suspended" && !fact.undated);
  if (!suspension) return undefined;
  const returns = statuses.slice(statuses.indexOf(suspension)).filter(endsSuspension);
  const [by] = returns;
  const doubtful = returns.every((fact) => fact.undated && fact.status === "active");
  return by && doubtful ? { suspension, by } : undefined;
}

/** The state after one more fact. */
function after(before: State, fact: StatusFact): State {
  const leave = datedLeave(before, fact.at);
  const believed = !fact.undated || leave === undefined || (fact.startAt ?? 0) >= leave;
  const state = { ...before };
  if (before.end && before.end.at <= fact.at) state.lastBreak = Math.max(state.lastBreak, before.end.at);
  if (believed && fact.startAt !== undefined) {
    state.start = fact.startAt === null ? undefined : { at: fact.startAt, fact };
  }
  state.end = endAfter(state, fact, believed);

  if (fact.status === "left" || fact.status === "suspended") {
    state[fact.status] ??= blockOf(fact.status, fact);
    state.lastBreak = Math.max(state.lastBreak, fact.at);
    if (fact.status === "left" && !fact.undated) state.datedLeave = fact.at;
  }
  if (believed && isJoin(fact)) {
    state.left = undefined;
    state.datedLeave = undefined;
  }
  if (endsSuspension(fact)) state.suspended = undefined;
  return state;
}

/** A fact that is not believed may still bring the end date forward. */
function endAfter({ start, end }: State, fact: StatusFact, believed: boolean): State["end"] {
  if (fact.endAt === undefined) return end;
  if (fact.endAt === null) return believed ? undefined : end;
  const earlier = fact.endAt < (end?.at ?? Infinity) && fact.endAt > (start?.at ?? 0);
  // A restated date keeps the fact that first told us, unless only this one is properly dated.
  const restated = fact.endAt === end?.at && (fact.undated || !end.fact.undated);
  return (believed || earlier) && !restated ? { at: fact.endAt, fact } : end;
}

/** The date of a leave that a fact with no usable time must not undo, unless it starts after it. */
function datedLeave(state: State, at: number): number | undefined {
  const { end, left } = state;
  if (!end || (end.at <= at && rehired(state))) return state.datedLeave;
  if (left) return Math.min(end.at, state.datedLeave ?? left.at);
  return end.at <= at || !end.fact.undated ? end.at : undefined;
}

/** A complete roster or a directory has missed the record, and its source has said nothing since. */
export function isAbsent({ facts }: Pick<Timeline, "facts">): boolean {
  const absence = ofKind(facts, "absent").at(-1);
  return absence !== undefined && facts.every((fact) => fact.at <= absence.at || fact.kind === "link");
}
