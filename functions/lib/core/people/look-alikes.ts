import { ofKind } from "#core/facts/facts";
import { fold } from "#core/facts/traits";
import { unique } from "#lib/general/collections";
import { numbersOf } from "./other-address.ts";
import { localPart } from "./people.ts";
import { firstHeardOf, omittedIn, type Person, type Removal, removalsOf, viewIn } from "./person.ts";
import { plainId } from "./same-id.ts";

/** `Silva, Aná` and `ana silva` are one name. */
export const plainName = (name: string): string =>
  fold(name)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .sort()
    .join(" ");

export const namesOf = ({ sources }: Person): string[] =>
  unique(sources.flatMap(({ facts }) => ofKind(facts, "name").map(({ name }) => plainName(name)))).filter(
    Boolean,
  );

export const idsOf = (person: Person): string[] =>
  unique([...person.sources.flatMap(({ id }) => id ?? []), ...numbersOf(person)].map(plainId));

/** A removal that names another record, and may still be meant for this person. */
export interface LookAlike extends Removal {
  /** What the two have in common. */
  shared: string;
}

/** The removals among `others` that no rule applies to a person, and that may be about them. */
export function lookAlikes(person: Person, others: Person[]): LookAlike[] {
  const routed = person.routed.filter(({ applies }) => !applies);
  const since = firstHeardOf(person);
  const alike = others
    .filter(({ records }) => !records.some((key) => person.records.includes(key)))
    .flatMap((other) =>
      withEmptiedGroups(other, person)
        .filter(({ at }) => at > since)
        .flatMap((removal) => {
          const shared = likeness(person, other, removal);
          return shared ? [{ ...removal, shared }] : [];
        }),
    );
  return [...routed.map((removal) => ({ ...removal, shared: `the address ${removal.via}` })), ...alike];
}

/** A record with no login has no history of its own, so a list that lacks one of the person's groups counts too. */
function withEmptiedGroups(other: Person, person: Person): Removal[] {
  if (other.login !== undefined) return removalsOf(other);
  const groups = person.sources.flatMap(({ traits }) => traits.groups);
  return [...removalsOf(other), ...other.sources.flatMap((view) => omittedIn(view, groups))];
}

function likeness(person: Person, other: Person, { view }: Removal): string | undefined {
  if (other.login === undefined && view.id !== undefined && idsOf(person).includes(plainId(view.id))) {
    return `the id ${view.id}`;
  }
  if (viewIn(person, view.source)) return undefined;
  if (namesOf(other).some((name) => namesOf(person).includes(name))) return `the name ${other.name}`;
  const local = localPart(person.login ?? "");
  return other.login !== undefined && localPart(other.login) === local
    ? `the local part ${local}`
    : undefined;
}
