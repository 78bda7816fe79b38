import { byTime, type Fact, type FactOf, ofKind } from "./facts.ts";

export interface Timeline {
  /** The facts in force, oldest first. One that was scheduled counts with its date. */
  facts: Fact[];
  pending: Fact[];
  /** The last leave and the last suspension, if they were scheduled and `effectiveAt: null` called them off. */
  calledOff: { leave: Fact; by: Fact }[];
}

/** Applies `effectiveAt` to one source's facts about one person. */
export function timeline(all: Fact[], now: number): Timeline {
  const schedules = ofKind(all, "schedule");
  const logins = ofKind(all, "login").filter((fact) => !fact.scheduled);
  const facts: Fact[] = [];
  const pending: Fact[] = [];
  for (const fact of all) {
    if (!fact.scheduled || namesOnly(fact, logins)) facts.push(fact);
    else if (schedules.some((newer) => replaces(newer, fact))) continue;
    else if (fact.scheduled.date > now) pending.push(fact);
    else facts.push({ ...fact, at: fact.scheduled.date, undated: undefined });
  }
  return { facts: facts.sort(byTime), pending, calledOff: calledOff(all) };
}

function calledOff(all: Fact[]): Timeline["calledOff"] {
  return ["left", "suspended"].flatMap((status) => {
    const leave = ofKind(all, "status").findLast((fact) => fact.status === status);
    const by = leave && ofKind(all, "schedule").find((newer) => replaces(newer, leave));
    return leave && by?.date === null ? [{ leave, by }] : [];
  });
}

/** The login in a scheduled event waits only if it is a change. Otherwise it just says who is meant. */
function namesOnly(fact: Fact, logins: FactOf<"login">[]): boolean {
  if (fact.kind !== "login") return false;
  return (logins.findLast((earlier) => earlier.at <= fact.at)?.login ?? fact.login) === fact.login;
}

function replaces(newer: FactOf<"schedule">, fact: Fact): boolean {
  if (!fact.scheduled) return false;
  const { type, date } = fact.scheduled;
  if (newer.at <= fact.at || newer.at >= date) return false;
  // A leave that comes before the start withdraws the offer.
  if (type === "joiner" && newer.type === "leaver" && (newer.date ?? 0) <= date) return true;
  if (newer.date !== null && (newer.type !== type || newer.date === date)) return false;
  // An event with no usable time may bring a properly dated leave forward, and no more.
  const datedLeave = fact.kind === "status" && fact.status === "left" && !fact.undated;
  if (!datedLeave || !newer.undated) return true;
  return newer.type === type && (newer.date ?? 0) < date;
}

/** The next moment at which these facts mean something else, with no further event. */
export function nextDate({ facts, pending }: Timeline, now: number): number | undefined {
  const dates = [...facts, ...pending].flatMap((fact) => [
    fact.scheduled?.date,
    "expiresAt" in fact ? fact.expiresAt : undefined,
    ...(fact.kind === "status" ? [fact.startAt, fact.endAt] : []),
  ]);
  const future = dates.filter((date): date is number => typeof date === "number" && date > now);
  return future.length > 0 ? Math.min(...future) : undefined;
}
