// One wrong HR export can say that the whole team has left. With `leaversPerHour: 3`, provision lets the first three
// leavers that it meets lose their accounts, and holds the other nine. It decides once for each leave and stores that,
// so that every cluster and every retry agree, and the passing of the hour releases nobody.
// Then either `approve` releases the nine, or HR says that they are active and their accounts were never touched.
import type { Config } from "#core/environment/config";
import { type FactOf, ofKind, takesAccess } from "#core/facts/facts";
import { endOfEmployment } from "#core/facts/statement";
import { knownSince, type Leave, leaveOf, type Person } from "#core/people/people";
import { type LimitDecision, viewIn } from "#core/people/person";
import { HOUR } from "#lib/general/time";
import type { Account } from "./account.ts";
import { accountOwner } from "./owners.ts";
import type { Plan, Situation } from "./plan/situation.ts";

/** Someone whom the limit has let lose their accounts. */
export interface CountedLeaver {
  person: string;
  at: number;
}

export const inLastHour = (counted: CountedLeaver[], now: number): CountedLeaver[] =>
  counted.filter(({ at }) => now - at < HOUR);

/** How many more people may lose their accounts now. */
export const roomLeft = ({ guard }: Config, counted: CountedLeaver[], now: number): number =>
  Math.max(0, (guard.leaversPerHour ?? Infinity) - inLastHour(counted, now).length);

export const isRevoked = ({ revoked, routed }: Person): boolean =>
  revoked !== undefined || routed.some(({ applies, leave }) => applies && leave?.reason === "revoked");

/** The leaver who loses an account by this plan, if the limit covers that loss. */
export function limitedLeaver({ config, people, found }: Situation, plan: Plan): Person | undefined {
  const { step, leave } = plan;
  if (config.guard.leaversPerHour === undefined || step.do !== "remove" || !leave || !found) return undefined;
  const owner = accountOwner(people, found);
  // An SSO account that outlived its login would let the login's new holder in.
  return owner?.holdsLogin && !isRevoked(owner) && !isExempt(found, leave) ? owner : undefined;
}

/** Temporary access always ends, and whoever claims an account for a leaver has been asked about its removal. */
const isExempt = ({ holding, claim }: Account, leave: Leave): boolean =>
  claim ? claim.at > knownSince(leave) : holding?.grants?.every(({ temporary }) => temporary) === true;

export function newDecision(person: Person, leave: Leave, held: boolean, now: number): LimitDecision {
  const { source, at, absence } = leave;
  return {
    person: person.records[0] ?? "",
    leave: { source, at, knownAt: knownSince(leave), absence: absence && true },
    at: now,
    held,
  };
}

/** An active row whose end date has passed says so too. */
const saysGone = (fact: FactOf<"status">): boolean =>
  takesAccess(fact) || endOfEmployment(fact) <= fact.receivedAt;

/** The first that the source of a leave has said since about the person's status, other than that they are gone. */
function returnAfter(person: Person, { leave }: LimitDecision): FactOf<"status"> | undefined {
  return ofKind(viewIn(person, leave.source)?.facts ?? [], "status").find(
    (fact) => !saysGone(fact) && fact.at >= leave.at && fact.receivedAt > leave.knownAt,
  );
}

/** The decision about the person's present leave. It covers what other sources add, but no leave that follows a return. */
export function decisionOn(person: Person, decision = person.limitDecision): LimitDecision | undefined {
  const leave = leaveOf(person);
  if (!decision || !leave) return undefined;
  const { source, at, absence } = decision.leave;
  // An absence, or a leave that came by another address, ends with no status fact of the person's own.
  const stands =
    absence || !viewIn(person, source)
      ? leave.source === source && leave.at === at
      : knownSince(leave) < (returnAfter(person, decision)?.receivedAt ?? Infinity);
  return stands ? decision : undefined;
}

const holdsAt = (decision: LimitDecision | undefined, cluster: string): boolean =>
  decision?.held === true && !decision.releasedOn?.includes(cluster);

/** Whether the limit holds a leaver's accounts on a cluster. */
export const isHeldByLimit = (person: Person, cluster: string): boolean =>
  !isRevoked(person) && holdsAt(decisionOn(person), cluster);

/** Whether the breaks in a person's employment since `asOf` are all of a hold that their source has since corrected. */
export function isCorrected(person: Person, cluster: string, asOf: number): boolean {
  const { limitDecision: decision, lastBreak, lastRevoke, sources } = person;
  if (lastBreak <= asOf || leaveOf(person) || !decision || !holdsAt(decision, cluster)) return false;
  const correction = returnAfter(person, decision);
  if (!correction || decision.leave.absence || lastRevoke > asOf) return false;
  const leftAgain = sources
    .flatMap(({ facts }) => ofKind(facts, "status"))
    .some((fact) => takesAccess(fact) && fact.at > correction.at && fact.receivedAt >= correction.receivedAt);
  // A break that no present record accounts for is a new id, or a login that changed hands.
  const isStated = sources.some(({ standing }) => standing.lastBreak === lastBreak);
  return isStated && !leftAgain && lastBreak <= correction.receivedAt;
}
