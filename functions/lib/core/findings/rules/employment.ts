// Where it is not certain that someone works here.

import { touchesPolicy } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { type Fact, ofKind } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { isJoin, standing, undatedRehire, undatedResumption } from "#core/facts/standing";
import type { People } from "#core/people/people";
import { factsAbout, type Person, type SourceView, viewIn } from "#core/people/person";
import { type Finding, raise } from "../finding.ts";
import { about } from "./about-person.ts";

/** `oldest` is the `asOf` of their oldest account. If that outlived the leave, the guard held it, and nobody returned. */
export function leaverReturned(config: Config, person: Person, oldest = Infinity): Finding[] {
  return person.sources.flatMap(({ source, facts }) => {
    const { from, by } = undatedRehire(facts) ?? {};
    if (!from || !by || oldest < from.at) return [];
    const all = factsAbout(person);
    const hadRole = all.some((fact) => fact.at <= from.at && touchesPolicy(config, [fact]));
    const isConfirmed = ofKind(all, "status").some(
      (fact) => isJoin(fact) && !fact.undated && fact.at > from.at,
    );
    if (!hadRole || isConfirmed) return [];
    return raise("leaver-returned", {
      ...about(person, source, from.at),
      source,
      leftAt: from.at,
      receivedAt: by.receivedAt,
    });
  });
}

/** A roster may know someone only by their mailbox, and then its row is on another person's record. */
export function badRows(config: Config, people: People, person: Person): Finding[] {
  const elsewhere = people
    .near(person)
    .filter(({ login }) =>
      person.addresses.some(({ address, until }) => address === login && until === Infinity),
    )
    .flatMap((other) => other.badRows.filter(({ source }) => !viewIn(person, source)));
  return [...person.badRows, ...elsewhere]
    .filter(({ source }) => Object.hasOwn(config.sources, source))
    .map(({ source, reason }) => {
      const lastListed = ofKind(viewIn(person, source)?.facts ?? [], "listed").at(-1)?.at;
      // A new fault is a new finding, since it may hide a leave. A new line number is not.
      const fault = reason.replace(/\d+/g, "");
      return raise("bad-row", { ...about(person, source, lastListed, fault), source, reason });
    });
}

/** An end date before the start date closes an earlier employment. One that we know of no such employment for may withdraw the offer. */
export function endsBeforeStart(person: Person, { source, facts }: SourceView): Finding[] {
  const statuses = ofKind(facts, "status");
  const start = statuses.findLast(({ startAt }) => startAt !== undefined)?.startAt;
  const end = statuses.findLast(({ endAt }) => endAt !== undefined)?.endAt;
  const announced = statuses.find(({ startAt }) => startAt === start);
  if (!start || !end || !announced || end > start) return [];
  const earlier = statuses.filter(({ at }) => at < announced.at);
  const cameLater = statuses.every(({ at, endAt }) => endAt !== end || at > announced.at);
  const wasWorking = earlier.length > 0 && !standing(timeline(earlier, announced.at), announced.at).block;
  const isOffer = cameLater ? !wasWorking : earlier.length === 0 && start > announced.at;
  return isOffer
    ? [raise("offer-withdrawn", { ...about(person, source, start, end), source, start, leftAt: end })]
    : [];
}

/** Some serializers write `effectiveAt: null` on every event. */
export function leaveCalledOff(person: Person, { source, calledOff }: SourceView): Finding[] {
  return calledOff.map(({ leave, by }) => {
    const date = leave.scheduled?.date ?? leave.at;
    return raise("leave-called-off", {
      ...about(person, source, leave.at, date),
      source,
      date,
      calledOffAt: by.at,
    });
  });
}

/** An "active" with no time may come from an export that is older than the suspension. */
export function suspensionEnded(person: Person, { source, facts }: SourceView): Finding[] {
  const { from: suspension, by } = undatedResumption(facts) ?? {};
  if (!suspension || !by) return [];
  return [
    raise("suspension-ended", {
      ...about(person, source, suspension.at),
      source,
      suspendedAt: suspension.at,
      receivedAt: by.receivedAt,
    }),
  ];
}

/** A plain leaver before a scheduled joiner's start ends an earlier employment. With none to end, it may withdraw the offer. */
export function offerWithdrawn(person: Person, { source, facts, pending }: SourceView): Finding[] {
  const statuses = ofKind([...facts, ...pending], "status");
  const start = statuses.findLast(isJoin)?.scheduled?.date;
  const offer = ofKind(facts, "schedule").find(({ type, date }) => type === "joiner" && date === start);
  if (!offer || start === undefined) return [];
  const leave = statuses.find(({ status, at }) => status === "left" && offer.at <= at && at < start);
  if (!leave || [...facts, ...pending].some((fact) => fact.at < offer.at && isEmployment(fact))) return [];
  return [
    raise("offer-withdrawn", { ...about(person, source, start, leave.at), source, start, leftAt: leave.at }),
  ];
}

const isEmployment = (fact: Fact): boolean =>
  !fact.scheduled && ["status", "groups", "membership", "department"].includes(fact.kind);
