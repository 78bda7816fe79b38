import { type Fact, recordKey, type SourceRecord } from "#core/facts/facts";
import { groupBy } from "#lib/general/collections";
import type { Member, Tenure } from "./tenures.ts";

/** Everything that is about one person. */
export interface Dossier {
  members: Member[];
  /** Facts from events that named only a login. */
  byLogin: { source: string; login: string; fact: Fact }[];
  /** The keys of this person's records. */
  keys: string[];
}

/** Gives each fact that names only a login to whoever held that login at its time. */
export function attribute(people: Member[][], loginRecords: SourceRecord[]): Dossier[] {
  const dossiers = people.map(
    (members): Dossier => ({ members, byLogin: [], keys: members.map((m) => m.key) }),
  );
  const held = dossiers.flatMap((dossier) =>
    dossier.members.flatMap((member) => member.tenures.map((tenure) => ({ ...tenure, dossier }))),
  );
  const holders = groupBy(held, (tenure) => tenure.login);
  const strangers = new Map<string, Dossier>();

  for (const record of loginRecords.toSorted((a, b) => (a.source < b.source ? -1 : 1))) {
    const { source, login = "" } = record;
    const stranger = strangers.get(login) ?? { members: [], byLogin: [], keys: [] };
    const tenures = (holders.get(login) ?? []).toSorted((a, b) => preference(source, a, b));
    const owners: Dossier[] = [];
    for (const fact of record.facts) {
      const owner =
        tenures.find(({ claimed, until }) => claimed <= fact.at && fact.at < until)?.dossier ??
        // A source that never heard of a rename still means the same person when it takes access away.
        (takesAccess(fact) ? owners.at(-1) : undefined) ??
        tenures.filter(({ from }) => from > fact.at).sort((a, b) => a.from - b.from)[0]?.dossier ??
        stranger;
      owner.byLogin.push({ source, login, fact });
      owners.push(owner);
    }
    if (owners.includes(stranger)) strangers.set(login, stranger);
    (owners.includes(stranger) ? stranger : owners[0])?.keys.push(recordKey(record));
  }
  return [...dossiers, ...strangers.values()];
}

function preference(source: string, a: Tenure, b: Tenure): number {
  const rank = ({ member }: Tenure): number => (member.record.source === source ? 0 : 2) + +member.superseded;
  return rank(a) - rank(b) || b.from - a.from;
}

const takesAccess = (fact: Fact): boolean =>
  (fact.kind === "status" && (fact.status === "left" || fact.status === "suspended")) ||
  (fact.kind === "membership" && !fact.member);
