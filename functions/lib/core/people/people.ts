import { isDirectory } from "#core/environment/directory-keys";
import { givesTrait, groupKey, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { type GroupDeletion, OPERATOR } from "#core/facts/statement";
import { groupBy, preferring, unique } from "#lib/general/collections";
import { personOf } from "./build-person.ts";
import { localPart } from "./look-alikes.ts";
import { isBetween, matchRecords, type Split, splitsIn } from "./matching.ts";
import {
  factsAbout,
  isAbandoned,
  type Leave,
  numbersOf,
  type Person,
  type Settings,
  type SourceView,
  viewIn,
} from "./person.ts";
import { routeRemovals } from "./removals.ts";

export { type Leave, localPart, type Person, type SourceView };

export interface People {
  all: Person[];
  splits: Split[];
  byRecord(key: string): Person | undefined;
  /** Everyone who has had a login with the same local part. */
  byName(login: string): Person[];
  /** The others whom a fact about this person may concern: they share an address or an employee number, or were once linked. */
  near(person: Person): Person[];
}

/** The leave, absence, suspension or revoke that holds for a person. Not having started is none of these. */
export const leaveOf = (person: Person | undefined): Leave | undefined =>
  person?.block?.reason === "not-started" ? undefined : person?.block;

/** When a leave had both taken effect and been received. */
export const knownSince = ({ at, receivedAt }: Leave): number => Math.max(at, receivedAt);

export function blockText({ reason, source, via, absence }: Leave): string {
  if (!absence) return `${reason.replace("-", " ")}, says ${source}${via ? ` of ${via}` : ""}`;
  const who = via ?? "the person";
  return isDirectory({ source })
    ? `${source} no longer has ${who}`
    : `a complete roster does not list ${who}`;
}

/** What people are indexed by, so that both kinds of username, and LDAP short names, find them. */
export const shortName = (login: string): string => localPart(login.toLowerCase()).slice(0, 254);

export function deletedGroups(deletions: GroupDeletion[]): Pick<Settings, "deletedIds" | "deletedNames"> {
  const bySource = [...groupBy(deletions, ({ source }) => source)];
  return {
    deletedIds: new Map(
      bySource.map(([source, some]) => [source, new Set(some.map(({ group }) => groupKey(group)))]),
    ),
    deletedNames: deletions.flatMap(({ source, group: { name }, time: at }) =>
      name && at ? [{ source, name, at }] : [],
    ),
  };
}

const NO_SETTINGS: Settings = { isListed: () => true, givesRole: givesTrait, ...deletedGroups([]) };

/** Applies the rules of docs/people.md. `records` must include all that share an address, an employee number or a link with one of them. */
export function resolvePeople(records: SourceRecord[], now: number, given: Partial<Settings> = {}): People {
  const settings = { ...NO_SETTINGS, ...given };
  const { hr } = settings;
  const factsOf = new Map(records.map((record) => [recordKey(record), record.facts]));
  const revokesOf = (login?: string) =>
    ofKind(factsOf.get(recordKey({ source: OPERATOR, login })) ?? [], "revoke");
  const splits = splitsIn(records);
  const all = matchRecords(records, splits, now, hr).map((match) =>
    personOf(match, revokesOf, now, settings),
  );
  for (const sharing of groupBy(
    all.filter(({ login }) => login !== undefined),
    ({ login }) => login,
  ).values())
    chooseHolder(sharing, splits, settings);
  noteSuccessors(all, splits);
  routeRemovals(all, splits, settings);

  const lookup = (keysOf: (person: Person) => string[]): ((key: string) => Person[]) => {
    const index = groupBy(
      all.flatMap((person) => unique(keysOf(person)).map((key) => ({ key, person }))),
      ({ key }) => key,
    );
    return (key) => (index.get(key) ?? []).map(({ person }) => person);
  };
  const tiesOf = (person: Person): string[] => [
    ...person.addresses.map(({ address }) => address),
    ...person.records.flatMap((key) => ofKind(factsOf.get(key) ?? [], "link").map(({ login }) => login)),
    ...(hr === undefined ? [] : [...numbersOf(person), viewIn(person, hr)?.id ?? []].flat()),
  ];
  const [byRecord, byName, byTie] = [
    lookup((one) => one.records),
    lookup((one) => one.logins.map(shortName)),
    lookup(tiesOf),
  ];
  return {
    all,
    splits,
    byRecord: (key) => byRecord(key)[0],
    byName: (login) => byName(shortName(login)),
    near: (person) => unique(tiesOf(person).flatMap(byTie)).filter((other) => other !== person),
  };
}

/**
 * Of several people with one login, it stays with whoever had a role under it first, so that an account never
 * passes to a later arrival. Someone who came later gets it only if a directory says that it is theirs.
 */
function chooseHolder(sharing: Person[], splits: Split[], { givesRole }: Settings): void {
  const first = Math.min(...sharing.filter((person) => person.holdsLogin).map(({ since }) => since));
  const inDirectory = ({ sources }: Person): boolean => sources.some(isDirectory);
  const roleSince = (person: Person): number =>
    person.since > first && !inDirectory(person)
      ? Infinity
      : Math.max(
          person.since,
          Math.min(
            ...factsAbout(person)
              .filter(givesRole)
              .map(({ at }) => at),
          ),
        );
  const [holder] = preferring(sharing, [
    (person) => person.holdsLogin,
    (person) => !person.sources.every(isAbandoned),
    (person) => !leaveOf(person),
    (person) => !leaveOf(person) || person.sources.some((view) => !view.standing.block),
    (person) => -Math.min(roleSince(person), Number.MAX_SAFE_INTEGER),
    inDirectory,
    (person) => -person.since,
  ]);
  if (!holder) return;
  // A directory's user that has lost its login there is gone.
  holder.rivals = sharing
    .filter((other) => other !== holder && (other.holdsLogin || !other.sources.every(isDirectory)))
    .filter((other) => !areSplit(splits, holder, other));
  for (const person of sharing) person.holdsLogin = person === holder;
}

const areSplit = (splits: Split[], a: Person, b: Person): boolean =>
  splits.some((split) => isBetween(split, a.records, b.records));

function noteSuccessors(all: Person[], splits: Split[]): void {
  const holders = new Map(all.filter(({ holdsLogin }) => holdsLogin).map((one) => [one.login, one]));
  for (const person of all)
    person.successors = person.logins
      .flatMap((login) => holders.get(login) ?? [])
      // Whoever has their present login is their successor only if the two are rivals for it.
      .filter((holder) => holder.login !== person.login || holder.rivals.includes(person))
      .filter((holder) => !areSplit(splits, holder, person));
}
