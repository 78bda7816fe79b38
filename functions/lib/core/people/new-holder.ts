import { type Fact, ofKind } from "#core/facts/facts";
import { isDirectory } from "./directories.ts";
import { type IdRecord, isPresent, type Span } from "./spans.ts";

/** If `span` was made for an earlier holder of the login: the time at which `next` took the login over. */
export function takenOverAt(span: Span, next: Span): number | undefined {
  const { takeover } = next;
  if (!takeover || isDirectory(next.record)) return undefined;
  // Its own source has seen the login change hands as often, so it was made for the new holder.
  if ((span.takeover?.from.length ?? 0) >= takeover.from.length) return undefined;
  const earlierLogins = takeover.from.flatMap(({ spans }) => spans.map(({ login }) => login));
  const shared = span.record.spans.filter(({ login }) => earlierLogins.includes(login));
  return shared.some(({ began }) => began < takeover.endedAt) ? takeover.takenAt : undefined;
}

/**
 * Rule 4: when HR gives a login to a new id, another source's record goes to the new holder if it
 * still has that login, or has been given a group under it since.
 */
export function newHolder(span: Span, next: Span): boolean {
  const takenAt = takenOverAt(span, next);
  if (takenAt === undefined) return false;
  const adds = ofKind(span.record.facts, "membership").filter((fact) => fact.member);
  return isPresent(span) || adds.some(({ at }) => takenAt <= at && at < span.until);
}

/** A record's facts, without what it gathered for an earlier holder of the login. `person` has all their records. */
export function sinceNewHolder(record: IdRecord, person: IdRecord[]): Fact[] {
  const theirs = person.filter((other) => other !== record).flatMap((other) => other.spans);
  const times = theirs.flatMap((next) => {
    const span = record.spans.find(({ login }) => login === next.login);
    return (span && takenOverAt(span, next)) ?? [];
  });
  if (times.length === 0) return record.facts;
  const at = Math.max(...times);
  const lasts = (fact: Fact): boolean =>
    fact.kind === "login" || (fact.kind === "status" && !isDirectory(record));
  // The empty facts make the loss known, which missing ones would not.
  const justBefore = { at: at - 1, receivedAt: at, undated: true } as const;
  return [
    { kind: "groups", groups: [], ...justBefore },
    { kind: "department", department: null, expiresAt: at, ...justBefore },
    ...record.facts.filter((fact) => fact.at >= at || lasts(fact)),
  ];
}
