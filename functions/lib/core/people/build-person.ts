// Adds matched records up to a person.

import { isDirectory } from "#core/environment/directory-keys";
import { byTime, type Fact, type FactOf, givesTrait, ofKind, recordKey } from "#core/facts/facts";
import { nextDate, type Timeline, timeline } from "#core/facts/schedule";
import { blockOf, standing, startAnnounced } from "#core/facts/standing";
import { normalLogin, OPERATOR } from "#core/facts/statement";
import { departmentOf, type Traits, traitsOf, withoutSynced } from "#core/facts/traits";
import { groupBy, preferring, unique } from "#lib/general/collections";
import { type Handover, handoverAfter, type IdRecord, isPresent, joinFacts, leftAt } from "./logins.ts";
import { factsBySource, type Match } from "./matching.ts";
import {
  type Address,
  firstBlock,
  isAbandoned,
  type Person,
  type Settings,
  type SourceView,
} from "./person.ts";

/** `revokesOf` gives what operators have ordered for a login. */
export function personOf(
  match: Match,
  revokesOf: (login?: string) => FactOf<"revoke">[],
  now: number,
  settings: Settings,
): Person {
  const current = match.records.filter((record) => !match.records.some((other) => succeeds(other, record)));
  const said = factsBySource(match);
  const sources = unique(said.filter(({ fact }) => fact.kind !== "bad-row").map(({ source }) => source))
    .filter((source) => source !== OPERATOR)
    .sort()
    .map((source) => viewOf(match, current, source, now, settings));
  const facts = sources.flatMap((view) => view.facts).sort(byTime);
  const naming = namingOf(match, current, settings);
  const { login, logins } = naming;

  // A revoke follows the person through a rename, and also stays on the login, whoever takes it.
  const revokes = [
    ...ofKind(
      match.byLogin.map(({ fact }) => fact),
      "revoke",
    ).filter(({ records }) => !records),
    ...logins.flatMap(revokesOf).filter(({ records }) => records?.some((key) => match.keys.includes(key))),
    ...revokesOf(login),
  ].sort(byTime);
  const revoke = revokes[revokes.findLastIndex((fact) => !fact.revoked) + 1];
  const revoked = revoke && { ...blockOf("revoked", revoke), source: OPERATOR };

  const handovers = match.records.flatMap(({ periods }) => periods.flatMap(({ handover }) => handover ?? []));
  const endOf = (some: (Handover | undefined)[], inferred: boolean): number =>
    Math.max(0, ...some.map((one) => (one?.inferred === inferred ? one.endedAt : 0)));
  const lastRevoke = revokes.findLast((fact) => fact.revoked)?.at ?? 0;
  const lastBreak = Math.max(
    endOf(handovers, false),
    ...sources.map(({ standing }) => standing.lastBreak),
    // A roster may restate an earlier record's leave every night.
    ...match.records.flatMap((record) =>
      current.includes(record) ? [] : Math.min(record.standing.lastBreak, leftAt(record)),
    ),
    lastRevoke,
  );
  // A login that went from one of their own records to another changed no hands.
  const fromOthers = handovers.filter(({ from }) => !from.every((old) => match.records.includes(old)));
  const inferredBreak = endOf([...fromOthers, ...current.map(({ replaced }) => replaced)], true);
  const earlier = fromOthers
    .findLast(({ inferred }) => inferred)
    ?.from.findLast((old) => !match.records.includes(old));
  const blocks = sources.flatMap(({ source, standing: { block } }, n) =>
    block && !isAlreadyWorking(sources[n] as SourceView, sources, lastBreak, settings)
      ? [{ ...block, source }]
      : [],
  );
  const spellings = (views: SourceView[]): FactOf<"login">[] =>
    ofKind(views.flatMap((view) => view.facts).sort(byTime), "login").filter((fact) => fact.login === login);
  const dates = sources.flatMap((view) => nextDate(view, now) ?? []);
  const lastDated = facts.findLast(({ undated, kind }) => !undated && kind !== "listed");
  return {
    addresses: addressesOf(match, sources),
    ...naming,
    spelling: (spellings(sources.filter(isDirectory)).at(-1) ?? spellings(sources)[0])?.spelling ?? login,
    dn: ofKind(facts, "dn").at(-1)?.dn,
    name: ofKind(facts, "name").at(-1)?.name,
    department: departmentOf(sources),
    sources,
    linked: match.linked.map(({ source }) => source),
    block: firstBlock(revoked ? [...blocks, revoked] : blocks),
    revoked,
    routed: [],
    badRows: said.flatMap(({ source, fact }) => {
      const isAnswer = (later: (typeof said)[number]): boolean =>
        later.source === source &&
        ["listed", "absent"].includes(later.fact.kind) &&
        later.fact.receivedAt > fact.receivedAt;
      return fact.kind === "bad-row" && !said.some(isAnswer) ? [{ source, reason: fact.reason }] : [];
    }),
    rivals: [],
    successors: [],
    underMailbox: [],
    lastBreak,
    lastRevoke,
    inferredBreak,
    earlierId: earlier && login !== undefined ? { login, source: earlier.source, id: earlier.id } : undefined,
    // Less access wins a tie, so a break with the same time as the last fact comes after it.
    asOf: Math.max(
      lastBreak,
      inferredBreak,
      ofKind(facts, "absent").at(-1)?.at ?? 0,
      (lastDated?.at ?? 0) - 1,
    ),
    nextDate: dates.length > 0 ? Math.min(...dates) : undefined,
  };
}

/** Of one person's records in a source, one that has ended gives way to one that began later: a rehire, or a recreated user. */
function succeeds(next: IdRecord, old: IdRecord): boolean {
  if (next === old || next.source !== old.source || (leftAt(old) === Infinity && !old.replaced)) return false;
  const [starts, firstFacts] = [
    [next, old].map((one) => one.standing.startAt),
    [next, old].map((one) => one.facts[0]?.at),
  ];
  const [began = 0, beganBefore = 0] = starts.includes(undefined) ? firstFacts : starts;
  return began > beganBefore || (began === beganBefore && leftAt(next) === Infinity && !next.replaced);
}

function viewOf(
  { records, byLogin }: Match,
  current: IdRecord[],
  source: string,
  now: number,
  settings: Settings,
): SourceView {
  const own = current.filter((record) => record.source === source);
  // What an earlier user was removed from stays removed, so that recreating a user adds nobody back.
  const removedBefore = records
    .filter((record) => record.source === source && !own.includes(record))
    .flatMap(({ facts }) => ofKind(facts, "membership"))
    .filter((fact) => !fact.member && own.every(({ facts }) => fact.at < (facts[0]?.at ?? 0)));
  const withoutId = byLogin.filter((one) => one.source === source).sort((a, b) => a.fact.at - b.fact.at);
  const lineOf = (lists: Fact[][]): Timeline =>
    timeline(
      [...joinFacts(lists), ...removedBefore, ...withoutId.map(({ fact }) => fact)]
        .filter(({ kind }) => kind !== "link" && kind !== "bad-row")
        .sort(byTime),
      now,
    );
  const unlisted = !settings.isListed(source);
  const traitsIn = ({ facts }: Timeline): Traits =>
    (unlisted ? withoutSynced : traitsOf)(facts, settings.deletedIds.get(source) ?? new Set(), now);

  const handovers = own.map((record) => handoverOf(record, records));
  const line = lineOf(own.map((record, n) => sinceHandover(record, handovers[n])));
  const record = handovers.find(Boolean)?.from.findLast((old) => !records.includes(old));
  const withheld = record && { record, traits: traitsIn(lineOf(own.map(({ facts }) => facts))) };
  return {
    source,
    id: own[0]?.id,
    login: withoutId.at(-1)?.login,
    ...line,
    standing: standing(line, now),
    traits: traitsIn(line),
    unlisted,
    succeeded: records.some((record) => record.source === source && !own.includes(record)),
    withheld,
  };
}

/** The last handover by which a record came to this person from someone else. `person` has all their records. */
function handoverOf(record: IdRecord, person: IdRecord[]): Handover | undefined {
  const handovers = person
    .filter((other) => other !== record)
    .flatMap(({ periods }) => periods)
    .flatMap((next) =>
      record.periods.flatMap((period) => (period.login === next.login && handoverAfter(period, next)) || []),
    );
  return preferring(
    handovers.filter(({ from }) => !from.every((old) => person.includes(old))),
    [({ at }) => at],
  )[0];
}

/** Rule 4: a record that follows a login to a new person brings nothing that it gathered for the old one. */
function sinceHandover(record: IdRecord, handover: Handover | undefined): Fact[] {
  if (!handover) return record.facts;
  const { at } = handover;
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

/** A start date keeps a newcomer out, and takes nothing from someone who was at work when it was announced. */
function isAlreadyWorking(
  view: SourceView,
  all: SourceView[],
  lastBreak: number,
  { givesRole }: Settings,
): boolean {
  const announced = view.standing.block?.reason === "not-started" ? startAnnounced(view) : undefined;
  // A roster that is no longer loaded could never correct its date, so the one that replaced it decides.
  const isRoster = (one: SourceView): boolean => !one.unlisted && ofKind(one.facts, "listed").length > 0;
  if (announced && isAbandoned(view) && all.some(isRoster)) return true;
  if (!announced || lastBreak >= announced.at) return false;
  const before = all.map(({ facts }) => facts.filter(({ at }) => at < announced.at));
  const wasBlocked = before.some((facts) => standing(timeline(facts, announced.at), announced.at).block);
  // A directory may have put a newcomer in its general groups before a nightly roster tells of the start.
  return (
    !wasBlocked && before.flat().some(announced.scheduled && !announced.undated ? givesTrait : givesRole)
  );
}

/** A directory's login names the accounts. Otherwise the newest does, but a source that missed a rename does not undo it. */
function namingOf(
  { records, byLogin, keys, linked }: Match,
  current: IdRecord[],
  { isListed }: Settings,
): Pick<Person, "records" | "login" | "logins" | "since" | "holdsLogin"> {
  const logins = unique(
    [...records.flatMap((record) => record.periods), ...byLogin].map(({ login }) => login),
  );
  const named = current.filter(({ periods }) => periods.length > 0);
  const narrowed = (some: IdRecord[], test: (record: IdRecord) => boolean): IdRecord[] =>
    some.some(test) ? some.filter(test) : some;
  const isStillLoaded = ({ source, facts }: IdRecord): boolean =>
    !isAbandoned({ unlisted: !isListed(source), facts });
  // A record that only went with a login to its new holder does not know that person.
  const knowsThem = (record: IdRecord): boolean =>
    (record.facts.at(-1)?.at ?? 0) >= (handoverOf(record, records)?.at ?? 0);
  const users = [knowsThem, isDirectory, isStillLoaded].reduce(narrowed, named);
  // Someone who is known only by their login keeps it when an operator links a record to them.
  const keepsLogin = linked.length === records.length && byLogin.length > 0 && !users.some(isDirectory);
  const periods = keepsLogin
    ? []
    : narrowed(users, (record) => !linked.includes(record)).flatMap((record) => record.periods);
  const givenUp = periods.filter((period) => !isPresent(period)).map(({ login }) => login);
  const [newest] = preferring(periods.filter(isPresent), [
    ({ login }) => !givenUp.includes(login),
    ({ from }) => from,
  ]);
  if (!newest)
    return {
      records: keys,
      login: byLogin[0]?.login,
      logins,
      since: byLogin[0]?.fact.at ?? 0,
      holdsLogin: true,
    };
  const same = named.flatMap((record) => record.periods).filter(({ login }) => login === newest.login);
  return {
    records: unique([...newest.record.keys, ...keys]),
    login: newest.login,
    logins,
    since: Math.min(...same.map(({ from }) => from)),
    holdsLogin: same.some((period) => periods.includes(period) && !period.record.replaced),
  };
}

function addressesOf({ records, byLogin }: Match, sources: SourceView[]): Address[] {
  const withId = records.flatMap(({ source, periods }) =>
    periods.map(
      ({ login, began, until }): Address => ({ address: login, kind: "login", source, from: began, until }),
    ),
  );
  // Where a record has the login too, its period says when.
  const withoutId = [...groupBy(byLogin, recordKey).values()]
    .flatMap((facts) => facts.slice(0, 1))
    .filter(({ login }) => !withId.some(({ address }) => address === login))
    .map(
      ({ source, login, fact }): Address => ({
        address: login,
        kind: "login",
        source,
        from: fact.at,
        until: Infinity,
      }),
    );
  const logins = [...withId, ...withoutId];
  // A stored login may be untidy, such as one with a display name.
  const tidied = logins
    .filter(({ address }) => normalLogin(address) !== address)
    .map((one): Address => ({ ...one, address: normalLogin(one.address), kind: "mailbox" }));
  return [...logins, ...tidied, ...sources.flatMap(otherAddresses)];
}

function otherAddresses({ source, facts }: SourceView): Address[] {
  const stated = ofKind(facts, "address");
  const mailboxes = stated
    .filter((fact) => !fact.former)
    .filter(({ address }, n, all) => address !== all[n - 1]?.address);
  return [
    ...stated
      .filter(({ former }) => former)
      .map(({ address, at }): Address => ({ address, kind: "login", source, from: 0, until: at })),
    ...mailboxes.map(
      ({ address, at }, n): Address => ({
        address,
        kind: "mailbox",
        source,
        from: at,
        until: mailboxes[n + 1]?.at ?? Infinity,
      }),
    ),
  ];
}
