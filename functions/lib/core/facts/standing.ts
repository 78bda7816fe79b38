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
  /** Nobody stated this leave: the source no longer has them. The guard may hold it, and always holds a suspect one. */
  absence?: "missing" | "suspect";
}

export interface Standing {
  block?: Block;
  /** The time of the latest stated leave or suspension, or 0. */
  lastBreak: number;
  /** When they left, or went absent, even if a suspension is the block. */
  leftAt?: number;
  startAt?: number;
}

type StatusFact = FactOf<"status">;

interface State {
  left?: Block;
  /** The time of the latest properly dated leave that still holds. */
  datedLeave?: number;
  suspended?: Block;
  start?: { at: number; fact: StatusFact };
  /** `beforeStart`: it was stated while they were waiting to start, so it ends no employment that is going on. */
  end?: { at: number; fact: StatusFact; beforeStart?: boolean };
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
  const stated = joiner ? blockOf("not-started", joiner) : blockAt(state, now);
  const absence = absenceIn(facts);
  return {
    block: stated && stated.reason !== "not-started" ? stated : (absence ?? stated),
    leftAt: stated?.reason === "left" ? stated.at : absence?.at,
    lastBreak: Math.max(state.lastBreak, ended),
    startAt: state.start?.at,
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
  const stillInEarlierEmployment = rehired(state) && !ended && !end?.beforeStart;
  if (start && start.at > now && !stillInEarlierEmployment) return blockOf("not-started", start.fact);
  return undefined;
}

export const isJoin = (fact: StatusFact): boolean => fact.status === "active" || fact.status === "restored";

const endsSuspension = (fact: StatusFact): boolean => fact.status === "active" || fact.status === "resumed";

/** An end date that lies before the start date closed an earlier employment. */
const rehired = ({ start, end }: State): boolean => Boolean(start && end && start.at >= end.at);

/** The state after one more fact. */
function after(before: State, fact: StatusFact): State {
  const leave = datedLeave(before, fact.at);
  const believed = !fact.undated || leave === undefined || (fact.startAt ?? 0) >= leave;
  const state = Object.assign({}, before);
  if (before.end && before.end.at <= fact.at) state.lastBreak = Math.max(state.lastBreak, before.end.at);
  if (believed && fact.startAt !== undefined) {
    state.start = fact.startAt === null ? undefined : { at: fact.startAt, fact };
  }
  state.end = endAfter(state, fact, believed);
  if (state.end?.fact === fact) state.end.beforeStart = blockAt(before, fact.at)?.reason === "not-started";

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

/** A roster lists the record, a sync finds its user, or its source says that they are active. */
const showsPresence = (fact: Fact): boolean =>
  fact.kind === "listed" ||
  (fact.kind === "login" && fact.read === true) ||
  (fact.kind === "status" && isJoin(fact));

/** Of two rosters with one time, the one that was loaded later counts. */
const comesAfter = (fact: Fact, absence: Fact): boolean =>
  fact.at > absence.at ||
  (fact.at === absence.at && fact.kind === "listed" && fact.receivedAt > absence.receivedAt);

/** The leave of someone who has dropped out of a complete roster, or whom a directory no longer finds. */
export function absenceIn(facts: Fact[]): Block | undefined {
  const open = ofKind(facts, "absent")
    .filter((absence) => !facts.some((fact) => showsPresence(fact) && comesAfter(fact, absence)))
    .sort((a, b) => a.at - b.at || a.receivedAt - b.receivedAt);
  const [first] = open;
  return first && { ...blockOf("left", first), absence: open.at(-1)?.suspect ? "suspect" : "missing" };
}

/** A break that only statements with no usable time have ended. They may come from a stale export. */
export interface UndatedReturn {
  from: Fact;
  by: Fact;
}

export function undatedResumption(facts: Fact[]): UndatedReturn | undefined {
  const statuses = inOrder(ofKind(facts, "status"));
  const from = statuses.findLast((fact) => fact.status === "suspended" && !fact.undated);
  const returns = from ? statuses.slice(statuses.indexOf(from)).filter(endsSuspension) : [];
  const [by] = returns;
  return from && by && returns.every((fact) => fact.undated && fact.status === "active")
    ? { from, by }
    : undefined;
}

/** A later start date shows a new employment, since no stale export could have it. */
export function undatedRehire(facts: Fact[]): UndatedReturn | undefined {
  const from = facts.findLast(
    (fact) => fact.kind === "absent" || (fact.kind === "status" && fact.status === "left"),
  );
  if (!from) return undefined;
  const returns = facts.filter((fact) => showsPresence(fact) && comesAfter(fact, from));
  const startsIn = (some: Fact[]): number[] => ofKind(some, "status").flatMap(({ startAt }) => startAt ?? []);
  const earlierStart = startsIn(facts.filter(({ at }) => at <= from.at)).at(-1) ?? from.at - 1;
  const isProved = returns.some((fact) => !fact.undated) || startsIn(returns).some((at) => at > earlierStart);
  const [by] = returns;
  return by && !isProved && returns.some(({ kind }) => kind === "listed") ? { from, by } : undefined;
}

/** When the source first told of the start that is still to come. Putting it off tells of no new one. */
export function startAnnounced({ facts, pending }: Timeline): Fact | undefined {
  const starts = ofKind([...facts, ...pending], "status").filter(({ startAt }) => startAt);
  return starts[starts.findLastIndex(({ at, startAt }) => (startAt ?? 0) <= at) + 1];
}
