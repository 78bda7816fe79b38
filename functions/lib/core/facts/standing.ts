import { type Fact, type FactOf, ofKind } from "./facts.ts";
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
  const statuses = ofKind(facts, "status").sort((a, b) => a.at - b.at || lessAccessLast(a, b));
  const state: State = { lastBreak: 0 };
  for (const fact of statuses) apply(state, fact);
  const { start, end } = state;
  const ended = end && end.at <= now ? end : undefined;
  const joiner = statuses.length === 0 ? ofKind(pending, "status").find(isJoin) : undefined;

  let block: Block | undefined;
  if (ended && !rehired(state))
    block = blockOf("left", ended.fact, Math.min(ended.at, state.left?.at ?? now));
  else if (state.left || state.suspended) block = state.left ?? state.suspended;
  else if (start && start.at > now && (ended || !rehired(state))) block = blockOf("not-started", start.fact);
  else if (joiner) block = blockOf("not-started", joiner);
  return { block, lastBreak: Math.max(state.lastBreak, ended?.at ?? 0), startAt: start?.at };
}

const isJoin = (fact: StatusFact): boolean => fact.status === "active" || fact.status === "restored";

/** An end date that lies before the start date closed an earlier employment. */
const rehired = ({ start, end }: State): boolean => Boolean(start && end && start.at >= end.at);

function lessAccessLast(a: StatusFact, b: StatusFact): number {
  const takes = (fact: StatusFact): number => Number(fact.status === "left" || fact.status === "suspended");
  const ends = (fact: StatusFact): number => fact.endAt ?? Number.MAX_SAFE_INTEGER;
  return takes(a) - takes(b) || ends(b) - ends(a) || (a.startAt ?? 0) - (b.startAt ?? 0);
}

function apply(state: State, fact: StatusFact): void {
  if (state.end && state.end.at <= fact.at) state.lastBreak = Math.max(state.lastBreak, state.end.at);
  const leave = datedLeave(state, fact.at);
  const believed = !fact.undated || leave === undefined || (fact.startAt ?? 0) >= leave;

  if (believed && fact.startAt !== undefined) {
    state.start = fact.startAt === null ? undefined : { at: fact.startAt, fact };
  }
  if (typeof fact.endAt === "number") {
    const earlier = fact.endAt < (state.end?.at ?? Infinity) && fact.endAt > (state.start?.at ?? 0);
    // A restated date keeps the fact that first told us, unless only this one is properly dated.
    const restated = fact.endAt === state.end?.at && (fact.undated || !state.end.fact.undated);
    if ((believed || earlier) && !restated) state.end = { at: fact.endAt, fact };
  } else if (fact.endAt === null && believed) {
    state.end = undefined;
  }

  if (fact.status === "left" || fact.status === "suspended") {
    state[fact.status] ??= blockOf(fact.status, fact);
    state.lastBreak = Math.max(state.lastBreak, fact.at);
    if (fact.status === "left" && !fact.undated) state.datedLeave = fact.at;
  }
  if (believed && isJoin(fact)) state.left = state.datedLeave = undefined;
  if (fact.status === "active" || fact.status === "resumed") state.suspended = undefined;
}

/** The date of a leave that a fact with no usable time must not undo, unless it starts after it. */
function datedLeave(state: State, at: number): number | undefined {
  const { end, left } = state;
  if (!end || (end.at <= at && rehired(state))) return state.datedLeave;
  if (left) return Math.min(end.at, state.datedLeave ?? left.at);
  return end.at <= at || !end.fact.undated ? end.at : undefined;
}
