import { type Fact, ofKind } from "#core/facts/facts";
import { isJoin } from "#core/facts/standing";
import type { Person, SourceView } from "#core/people/people";
import { timeText } from "#lib/general/time";
import { type Doubt, revokeCommand } from "./doubt.ts";

/** Some serializers write `effectiveAt: null` on every event. */
export function leaveCalledOff(person: Person, { source, calledOff }: SourceView): Doubt[] {
  return calledOff.map(({ leave, by }) => {
    const date = leave.scheduled?.date ?? leave.at;
    const text = `${source} ended the access of ${person.login} from ${timeText(date)}, then sent "effectiveAt": null at ${timeText(by.at)}, which calls that off. They keep their access.`;
    const settle: Doubt["settle"] = [
      ["If they are going after all, send the event again, or", revokeCommand(person)],
    ];
    return { kind: "leave-called-off", evidence: [source, leave.at, date], text, settle };
  });
}

/** An "active" with no time may come from an export that is older than the suspension. */
export function suspensionEnded(person: Person, { source, standing }: SourceView): Doubt[] {
  if (!standing.doubtfulReturn) return [];
  const { suspension, by } = standing.doubtfulReturn;
  const text = `${source} suspended ${person.login} at ${timeText(suspension.at)}. An "active" with no usable time, received at ${timeText(by.receivedAt)}, gave their access back.`;
  const settle: Doubt["settle"] = [["If they are still suspended", revokeCommand(person)]];
  return [{ kind: "suspension-ended", evidence: [source, suspension.at], text, settle }];
}

/** A plain leaver before a scheduled joiner's start ends an earlier employment. With none to end, it may withdraw the offer. */
export function offerWithdrawn(person: Person, { source, facts, pending }: SourceView): Doubt[] {
  const statuses = ofKind([...facts, ...pending], "status");
  const joiner = statuses.findLast(isJoin);
  const offer = joiner?.scheduled && offerOf(facts, joiner.scheduled.date);
  if (!offer) return [];
  const { start, madeAt } = offer;
  const leave = statuses.find(({ status, at }) => status === "left" && madeAt <= at && at < start);
  if (!leave || [...facts, ...pending].some((fact) => fact.at < madeAt && isEmployment(fact))) return [];
  const text = `${source} announced that ${person.login} starts at ${timeText(start)}, then sent a leaver at ${timeText(leave.at)}. No earlier employment is known, so it may withdraw the offer. They have access from the start.`;
  const settle: Doubt["settle"] = [["If the offer was withdrawn", revokeCommand(person)]];
  return [{ kind: "offer-withdrawn", evidence: [source, start, leave.at], text, settle }];
}

function offerOf(facts: Fact[], start: number): { start: number; madeAt: number } | undefined {
  const announced = ofKind(facts, "schedule").find(({ type, date }) => type === "joiner" && date === start);
  return announced && { start, madeAt: announced.at };
}

const isEmployment = (fact: Fact): boolean =>
  !fact.scheduled && ["status", "groups", "membership", "department"].includes(fact.kind);
