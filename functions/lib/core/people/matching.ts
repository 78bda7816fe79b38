// Which records are one person. Only these rules let one record give roles to another. docs/people.md states them.
import { isDirectory } from "#core/environment/directory-keys";
import {
  type Fact,
  type FactOf,
  numberIn,
  ofKind,
  recordKey,
  type SourceRecord,
  takesAccess,
} from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { compareText, groupBy, preferring, unique } from "#lib/general/collections";
import {
  handoverAfter,
  type IdRecord,
  isPresent,
  type LoginPeriod,
  leftAt,
  namesConflict,
  withLogins,
} from "./logins.ts";
import { givenNamesDiffer, nameAt } from "./names.ts";

/** All that the rules have matched to one person. */
export interface Match {
  records: IdRecord[];
  /** Facts from events that had a login and no id. */
  byLogin: { source: string; login: string; fact: Fact }[];
  /** The keys of the stored records. */
  keys: string[];
  /** The records that only an operator's link brought here. They name no account if another can. */
  linked: IdRecord[];
}

export const factsBySource = ({
  records,
  byLogin,
}: Pick<Match, "records" | "byLogin">): { source: string; fact: Fact }[] => [
  ...records.flatMap(({ source, facts }) => facts.map((fact) => ({ source, fact }))),
  ...byLogin,
];

/** The operator's link that holds for a record, unless it was undone. */
export function linkOf({ facts }: Pick<SourceRecord, "facts">): FactOf<"link"> | undefined {
  const links = ofKind(facts, "link");
  const link = links.findLast(({ linked }) => linked);
  return links.findLast(({ person }) => person === link?.person) === link ? link : undefined;
}

/** Two records that an operator has said are different people. */
export interface Split {
  keys: string[];
  at: number;
}

export const splitsIn = (records: SourceRecord[]): Split[] =>
  records.flatMap((record) =>
    [...new Map(ofKind(record.facts, "link").map((link) => [link.person, link])).values()]
      .filter(({ split }) => split)
      .map(({ person, at }) => ({ keys: [recordKey(record), person], at })),
  );

export const isBetween = ({ keys }: Pick<Split, "keys">, ours: string[], theirs: string[]): boolean =>
  keys.some((key) => ours.includes(key)) && keys.some((key) => theirs.includes(key));

/** The people so far, by the keys of their records. */
class Matches {
  readonly #byKey = new Map<string, Match>();
  readonly splits: Split[];

  constructor(splits: Split[]) {
    this.splits = splits;
  }

  get all(): Match[] {
    return unique(this.#byKey.values());
  }

  of(key = ""): Match | undefined {
    return this.#byKey.get(key);
  }

  add(match: Match): void {
    for (const key of match.keys) this.#byKey.set(key, match);
  }

  join(ours: Match, theirs: Match, linked: IdRecord[] = theirs.linked): void {
    this.add({
      records: [...ours.records, ...theirs.records],
      byLogin: [...ours.byLogin, ...theirs.byLogin],
      keys: [...ours.keys, ...theirs.keys],
      linked: [...ours.linked, ...linked],
    });
  }

  /** Joins two people unless an operator has split them, or one source knows them as two. */
  joinIfPossible(
    ours: Match | undefined,
    theirs: Match | undefined,
    conflicts: Pick<Split, "keys">[] = [],
  ): void {
    if (!ours || !theirs || ours === theirs) return;
    if ([...this.splits, ...conflicts].some((pair) => isBetween(pair, ours.keys, theirs.keys))) return;
    const areTwo = (a: IdRecord, b: IdRecord): boolean =>
      a.source === b.source && !recreates(a, b) && !recreates(b, a);
    if (!ours.records.some((one) => theirs.records.some((other) => areTwo(one, other))))
      this.join(ours, theirs);
  }
}

/** A directory's user that began after another had ended may be the same person's. */
const recreates = (user: IdRecord, old: IdRecord): boolean =>
  isDirectory(user) &&
  (old.periods[0]?.from ?? 0) < (user.periods[0]?.from ?? 0) &&
  (old.replaced !== undefined || leftAt(old) < Infinity);

/** `hr` is the source whose ids are the employee numbers. */
export function matchRecords(stored: SourceRecord[], splits: Split[], now: number, hr?: string): Match[] {
  const records = withLogins(stored, now);
  const links = stored
    .flatMap((record) => [linkOf(record) ?? []].flat().map((link) => ({ ...link, key: recordKey(record) })))
    .sort((a, b) => a.at - b.at);
  const first = matchByEvidence(stored, records, splits, hr);
  const implied = links.flatMap((link) => splitsImpliedBy(link, first));
  const matches = implied.length > 0 ? matchByEvidence(stored, records, [...splits, ...implied], hr) : first;
  matchByLink(matches, links);
  return matches.all;
}

/** Rules 2 to 4. */
function matchByEvidence(stored: SourceRecord[], records: IdRecord[], splits: Split[], hr?: string): Matches {
  const matches = new Matches(splits);
  for (const record of records)
    matches.add({ records: [record], byLogin: [], keys: [...record.keys], linked: [] });
  const byLogin = groupBy(
    records.flatMap(({ periods }) => periods),
    ({ login }) => login,
  );
  matchByLogin(matches, [...byLogin.values()]);
  matchEventsWithoutId(
    matches,
    byLogin,
    stored.filter(({ id }) => id === undefined),
  );
  if (hr !== undefined) matchByNumber(matches, hr);
  return matches;
}

type Pair = [LoginPeriod, LoginPeriod];

const neitherReplaced = (pair: Pair): boolean => pair.every(({ record }) => !record.replaced);
const bothHaveItNow = (pair: Pair): boolean => neitherReplaced(pair) && pair.every(isPresent);

/** The two had the login at one time, and it did not change hands between them. */
const overlap = ([a, b]: Pair, start: "from" | "began"): boolean =>
  !handoverAfter(a, b) && !handoverAfter(b, a) && Math.max(a[start], b[start]) < Math.min(a.until, b.until);

/** When HR hands a login over, another source's record goes with it if it has been given a group under it since. */
function followsLogin(period: LoginPeriod, next: LoginPeriod): boolean {
  const { at: since = Infinity } = handoverAfter(period, next) ?? {};
  const isAdd = ({ member, at }: FactOf<"membership">): boolean => member && since <= at && at < period.until;
  return since < Infinity && (isPresent(period) || ofKind(period.record.facts, "membership").some(isAdd));
}

/** Strongest first, so that a match made before a rename beats the login's next holder. */
const EVIDENCE: ((pair: Pair) => boolean)[] = [
  (pair) => neitherReplaced(pair) && !bothHaveItNow(pair) && overlap(pair, "from"),
  bothHaveItNow,
  ([a, b]) => neitherReplaced([a, b]) && (followsLogin(a, b) || followsLogin(b, a)),
  (pair) => overlap(pair, "began"),
];

/** Rule 3: records that had a login at the same time are one person, unless their given names differed. */
function matchByLogin(matches: Matches, logins: LoginPeriod[][]): void {
  const met = ([a, b]: Pair): number => Math.max(a.from, b.from);
  const keysOf = (pair: Pair): string[] => pair.map(({ record }) => record.keys[0] ?? "");
  const pairs = logins
    .flatMap((periods) => periods.flatMap((a, n) => periods.slice(n + 1).map((b): Pair => [a, b])))
    .sort((a, b) => met(a) - met(b));
  // Only the first meeting of two records counts, so a later change of name parts nobody.
  const conflicts = groupBy(
    [...groupBy(pairs, (pair) => keysOf(pair).sort().join()).values()]
      .flatMap(([first]) => (first && namesConflict(...first) ? [keysOf(first)] : []))
      .flatMap((keys) => keys.map((key) => ({ key, keys }))),
    ({ key }) => key,
  );
  const join = (pair: Pair): void => {
    const [ours, theirs] = keysOf(pair).map((key) => matches.of(key));
    matches.joinIfPossible(
      ours,
      theirs,
      ours?.keys.flatMap((key) => conflicts.get(key) ?? []),
    );
  };
  // A record that was split off comes last, so that it takes nobody with it.
  const isSplitOff = (pair: Pair): boolean =>
    matches.splits.some(({ keys: [key = ""] }) => keysOf(pair).includes(key));
  const across = pairs.filter(([a, b]) => a.record.source !== b.record.source);
  preferring(
    EVIDENCE.flatMap((holds) => across.filter(holds)),
    [(pair) => !isSplitOff(pair)],
  ).forEach(join);

  // Rule 4: a directory's new user under a login is the old one made again, unless its person had left by then.
  for (const period of logins
    .flat()
    .filter((one) => isDirectory(one.record) && one === one.record.periods[0])) {
    for (const old of period.handover?.from ?? []) {
      const others = matches.of(old.keys[0])?.records.filter(({ source }) => source !== old.source) ?? [];
      if (others.every((other) => leftAt(other) > period.from)) join([old.periods.at(-1) ?? period, period]);
    }
  }
}

/** Rule 3 for an event with no id: it is about whoever had its login at its time, or has it next. */
function matchEventsWithoutId(
  matches: Matches,
  byLogin: Map<string, LoginPeriod[]>,
  records: SourceRecord[],
): void {
  const known = new Set([...byLogin.keys(), ...records.map(({ login }) => login)]);
  const otherAddresses = new Set(
    matches.all
      .flatMap((one) => one.records)
      .flatMap(({ facts }) => ofKind(facts, "address").map(({ address }) => address)),
  );
  // A stored login may be untidy, such as one with a display name.
  const loginOf = ({ login = "" }: SourceRecord): string =>
    known.has(normalLogin(login)) ? normalLogin(login) : login;

  for (const [login, same] of groupBy(
    records.toSorted((a, b) => compareText(a.source, b.source)),
    loginOf,
  )) {
    const periods = byLogin.get(login) ?? [];
    const strangers: Match[] = [];
    for (const record of same) {
      const { source, facts } = record;
      const fits = (match: Match | undefined, theirFacts: Fact[], since: number): boolean => {
        const met = Math.max(since, facts[0]?.at ?? 0);
        const isSplit = matches.splits.some((split) =>
          isBetween(split, [recordKey(record)], match?.keys ?? []),
        );
        return !isSplit && !givenNamesDiffer(nameAt(facts, met), nameAt(theirFacts, met));
      };
      const stranger = strangers.find((one) =>
        fits(
          one,
          one.byLogin.map(({ fact }) => fact),
          one.byLogin[0]?.fact.at ?? 0,
        ),
      ) ?? { records: [], byLogin: [], keys: [], linked: [] };
      const holders = holdersOf(
        record,
        periods.filter((one) => fits(matches.of(one.record.keys[0]), one.record.facts, one.from)),
      );
      const owners = holders.map((holder) => matches.of(holder?.record.keys[0]) ?? stranger);
      for (const [n, fact] of facts.entries()) owners[n]?.byLogin.push({ source, login, fact });

      // A leave that waited for the login's next holder may be meant for someone who had the address before.
      const waited = facts.filter(({ kind, at }, n) => {
        const hadOwner = otherAddresses.has(login) || periods.some(({ until }) => until <= at);
        return kind === "status" && hadOwner && (holders[n]?.began ?? 0) > at;
      });
      const stray = waited.slice(waited.findLastIndex((fact) => !takesAccess(fact)) + 1);
      stranger.byLogin.push(...stray.map((fact) => ({ source, login, fact })));
      const owner = stray.length > 0 || owners.includes(stranger) ? stranger : (owners[0] ?? stranger);
      owner.keys.push(recordKey(record));
      matches.add(owner);
      if (owner === stranger) strangers.push(stranger);
    }
  }
}

/** For each of a record's facts, the period of the login that it is about. */
function holdersOf({ source, facts }: SourceRecord, periods: LoginPeriod[]): (LoginPeriod | undefined)[] {
  const meant = ofKind(facts, "revoke").flatMap(({ records }) => records ?? []);
  const ranked = preferring(periods, [
    ({ record }) => record.keys.some((key) => meant.includes(key)),
    ({ record }) => record.source === source,
    ({ record }) => !record.replaced,
    ({ from }) => from,
  ]);
  const holders: (LoginPeriod | undefined)[] = [];
  for (const fact of facts) {
    const holder = ranked.find(({ began, until }) => began <= fact.at && fact.at < until);
    const [next] = preferring(
      ranked.filter(({ from }) => from > fact.at),
      [({ from }) => -from],
    );
    // A source that never heard of a rename still means the same person when it takes access away.
    holders.push(holder ?? (takesAccess(fact) && holders.length > 0 ? holders.at(-1) : next));
  }
  return holders;
}

/** Rule 2: a record with an employee number is the person who has that id in HR, unless several people have the number. */
function matchByNumber(matches: Matches, hr: string): void {
  const numbered = matches.all.flatMap(({ records, byLogin, keys: [key] }) => {
    return [...groupBy(factsBySource({ records, byLogin }), ({ source }) => source)].flatMap(
      ([source, stated]) => {
        const id = numberIn(stated.map(({ fact }) => fact).sort((a, b) => a.at - b.at));
        const own = records.filter((record) => record.source === source);
        const ended = own.length > 0 && own.every((record) => leftAt(record) < Infinity);
        return id === undefined || source === hr ? [] : [{ source, id, key, ended }];
      },
    );
  });
  // A user who has ended shares the number with nobody, so that one who is made again has it alone.
  const unshared = [...groupBy(numbered, recordKey).values()]
    .map((same) => (same.length === 1 ? same : same.filter(({ ended }) => !ended)))
    .flatMap((same) => (same.length === 1 ? same : []));
  for (const { key, id } of preferring(unshared, [isDirectory]))
    matches.joinIfPossible(matches.of(key), matches.of(recordKey({ source: hr, id })));
}

/** An operator's word that the record `key` is the person who has the record `person`. */
type Link = FactOf<"link"> & { key: string };

/** A linked record does not bring along another that an operator had split from the same person. A later split undoes the link. */
function splitsImpliedBy({ person, key, at }: Link, matches: Matches): Split[] {
  const [ours = [], theirs = []] = [person, key].map((one) => matches.of(one)?.keys);
  const between = matches.splits.filter((split) => isBetween(split, ours, theirs));
  if (ours.includes(key) || between.some((split) => split.at > at)) return [];
  return between
    .filter(({ keys }) => !keys.includes(key))
    .map(({ keys }) => ({ keys: [...keys.filter((one) => theirs.includes(one)), key], at }));
}

/** Rule 1: an operator's `link` makes a record, and whatever is matched to it, that person. Oldest first. */
function matchByLink(matches: Matches, links: Link[]): void {
  for (const { person, key, at } of links) {
    const [ours, theirs] = [matches.of(person), matches.of(key)];
    if (!ours || !theirs || ours === theirs) continue;
    const isUndone = matches.splits.some(
      (split) => split.at > at && isBetween(split, ours.keys, theirs.keys),
    );
    if (!isUndone) matches.join(ours, theirs, theirs.records);
  }
}
