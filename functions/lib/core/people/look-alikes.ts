// Records that no rule matches to a person, and whose removals may nevertheless be about them.
import { isDirectory } from "#core/environment/directory-keys";
import { ofKind } from "#core/facts/facts";
import { OPERATOR } from "#core/facts/statement";
import { unique } from "#lib/general/collections";
import { plainId } from "./logins.ts";
import type { Split } from "./matching.ts";
import { plainName } from "./names.ts";
import { numbersOf, type Person, type Removal, viewIn } from "./person.ts";
import { firstHeardOf, hasArrived, omittedIn, removalsOf, splitAt } from "./removals.ts";

export const namesOf = (person: Person): string[] =>
  unique(
    person.sources.flatMap(({ facts }) => ofKind(facts, "name").map(({ name }) => plainName(name))),
  ).filter(Boolean);

export const idsOf = (person: Person): string[] =>
  unique([...person.sources.flatMap(({ id }) => id ?? []), ...numbersOf(person)].map(plainId));

export const localPart = (login: string): string => login.replace(/(?<=.)@[^@]*$/, "");

/** The removals among `others` that no rule applies to a person, and that may be about them. `shared` says why. */
export function lookAlikes(
  person: Person,
  others: Person[],
  splits: Split[],
): (Removal & { shared: string })[] {
  const groups = person.sources.flatMap(({ traits }) => traits.groups);
  const alike = others
    .filter(({ records }) => !records.some((key) => person.records.includes(key)))
    .flatMap((other) => {
      // A record with no login has no history of its own, so a list that lacks one of the person's groups counts too.
      const omitted =
        other.login === undefined ? other.sources.flatMap((view) => omittedIn(view, groups)) : [];
      return [...removalsOf(other), ...omitted].flatMap((removal) => {
        const shared =
          removal.at > Math.max(firstHeardOf(person), splitAt(splits, person, other)) &&
          likeness(person, other, removal);
        return shared ? [{ ...removal, shared }] : [];
      });
    });
  const routed = person.routed.filter(({ applies }) => !applies);
  return [...routed.map((removal) => ({ ...removal, shared: `the address ${removal.via}` })), ...alike];
}

function likeness(person: Person, other: Person, { view, leave }: Removal): string | undefined {
  if (other.login === undefined && view.id !== undefined && idsOf(person).includes(plainId(view.id)))
    return `the id ${view.id}`;
  const own = viewIn(person, view.source);
  const isNamesake = namesOf(other).some((name) => namesOf(person).includes(name));
  // A source may have had someone twice, and end only the first record. A rehire's has a later start date.
  const isTwin =
    own &&
    isNamesake &&
    other.login === person.login &&
    !isDirectory(view) &&
    !((own.standing.startAt ?? 0) > (view.standing.startAt ?? Infinity));
  if (isTwin && leave && !leave.absence && hasArrived(other, leave.at))
    return `the login and the name ${other.name}`;
  if (own || view.source === OPERATOR) return undefined;
  if (isNamesake) return `the name ${other.name}`;
  const local = localPart(person.login ?? "");
  return other.login !== undefined && localPart(other.login) === local
    ? `the local part ${local}`
    : undefined;
}
