import { type Fact, ofKind, recordKey, type SourceRecord, takesAccess } from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { compareText, groupBy, preferring } from "#lib/general/collections";
import { type Linked, linkedOf } from "./linked.ts";
import type { IdRecord, Span } from "./spans.ts";

type HeldBy = Span & { person: Linked };

/** Rule 6: an event with no id is about whoever had its login at its time. If nobody has, it is a person of its own. */
export function loginOnly(linked: IdRecord[][], loginRecords: SourceRecord[]): Linked[] {
  const people = linked.map(linkedOf);
  const spans = people.flatMap((person) =>
    person.records.flatMap((record) => record.spans.map((span) => ({ ...span, person }))),
  );
  const spansByLogin = groupBy(spans, (span) => span.login);
  const sorted = loginRecords.toSorted((a, b) => compareText(a.source, b.source));
  const known = new Set([...spansByLogin.keys(), ...loginRecords.map(({ login }) => login)]);
  const otherAddresses = new Set(
    linked.flat().flatMap(({ facts }) => ofKind(facts, "address").map(({ address }) => address)),
  );
  // A stored login may be untidy, such as one with a display name.
  const loginOf = ({ login = "" }: SourceRecord): string =>
    known.has(normalLogin(login)) ? normalLogin(login) : login;

  for (const [login, records] of groupBy(sorted, loginOf)) {
    const stranger = linkedOf([]);
    const held = spansByLogin.get(login) ?? [];
    for (const record of records) {
      const { source, facts } = record;
      const owners = ownersOf(record, held, stranger);
      for (const [n, fact] of facts.entries()) owners[n]?.byLogin.push({ source, login, fact });
      const kept = leaveBetweenHolders(record, owners, held, otherAddresses.has(login));
      stranger.byLogin.push(...kept.map((fact) => ({ source, login, fact })));
      (owners.includes(stranger) || kept.length > 0 ? stranger : owners[0])?.keys.push(recordKey(record));
    }
    if (stranger.keys.length > 0) people.push(stranger);
  }
  return people;
}

/**
 * A leave that waited for the login's next holder may be meant for someone who had the address before.
 * So it also stays a person of its own, from whom rule 9 carries it.
 */
function leaveBetweenHolders(
  { facts }: SourceRecord,
  owners: Linked[],
  spans: HeldBy[],
  isOtherAddress: boolean,
): Fact[] {
  const waited = facts.filter(({ kind, at }, n) => {
    const theirs = spans.filter(({ person }) => person === owners[n]);
    const hadOwner = isOtherAddress || spans.some(({ until }) => until <= at);
    return kind === "status" && hadOwner && theirs.length > 0 && theirs.every(({ began }) => began > at);
  });
  return waited.slice(waited.findLastIndex((fact) => !takesAccess(fact)) + 1);
}

/** The person whom each of a record's facts is about. */
function ownersOf({ source, facts }: SourceRecord, spans: HeldBy[], stranger: Linked): Linked[] {
  const ranked = preferring(spans, [
    ({ record }) => record.source === source,
    ({ record }) => !record.replaced,
    ({ from }) => from,
  ]);
  const holderAt = ({ at }: Fact): Linked | undefined =>
    ranked.find(({ began, until }) => began <= at && at < until)?.person;
  const nextHolder = ({ at }: Fact): Linked | undefined =>
    preferring(
      ranked.filter(({ from }) => from > at),
      [({ from }) => -from],
    )[0]?.person;

  const owners: Linked[] = [];
  for (const fact of facts) {
    // A source that never heard of a rename still means the same person when it takes access away.
    const sameAsBefore = takesAccess(fact) ? owners.at(-1) : undefined;
    owners.push(holderAt(fact) ?? sameAsBefore ?? nextHolder(fact) ?? stranger);
  }
  return owners;
}
