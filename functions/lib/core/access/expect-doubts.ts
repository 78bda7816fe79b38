import type { Config } from "#core/environment/config";
import { recordKey } from "#core/facts/facts";
import { isGroup } from "#core/facts/traits";
import { numbersOf } from "#core/people/other-address";
import type { People, Person } from "#core/people/people";
import { viewIn } from "#core/people/person";
import { HOUR, timeText } from "#lib/general/time";
import { type Doubt, linkCommand, revokeCommand } from "./doubt.ts";

/** With `expect.everyoneIn`, a holder whom that source does not know would never get a leave from it. */
export function unknownToSource({ expect }: Config, person: Person): Doubt[] {
  const hr = expect?.everyoneIn;
  if (hr === undefined || viewIn(person, hr)) return [];
  const groups = person.sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member));
  if (groups.some((group) => expect?.except?.some((name) => isGroup(group, name)))) return [];
  const numbers = numbersOf(person);
  const known = person.sources.map(({ source }) => source).join(" and ");
  const number =
    numbers.length > 0
      ? ` Their employee number ${numbers.join(" or ")} is not in ${hr}, or others have it too.`
      : "";
  const text = `${person.login} has access through ${known}, but no record in ${hr}, whose leaver may therefore miss them.${number}`;
  const settle: Doubt["settle"] = [
    [`If ${hr} knows them by another address`, linkCommand(person, hr, "ID")],
    ["If they have left", revokeCommand(person)],
  ];
  return [{ kind: "unknown-to-source", evidence: [hr, ...numbers], text, settle }];
}

/** The login and the employee number point to different records. The login's link stands. */
export function numberMismatch({ expect }: Config, person: Person, people: People): Doubt[] {
  const hr = expect?.everyoneIn;
  const own = hr === undefined ? undefined : viewIn(person, hr);
  if (!own) return [];
  return numbersOf(person).flatMap((number): Doubt[] => {
    const other = people.byRecord(recordKey({ source: own.source, id: number }));
    if (!other || other === person) return [];
    const text = `By login, ${person.login} is ${own.source} id ${own.id}. Their employee number is ${number}, which is ${other.login ?? "a record with no login"} there. The login counts. Correct whichever is wrong at its source.`;
    const settle: Doubt["settle"] = [["If both records are theirs", linkCommand(person, own.source, number)]];
    return [{ kind: "number-mismatch", evidence: [own.id, number], text, settle }];
  });
}

export interface Heard {
  source: string;
  heardAt?: number;
}

/** With `expect.newsWithinHours`, a feed that has stopped. */
export function silentSource({ expect }: Config, { source, heardAt }: Heard, now: number): Doubt[] {
  const limits = expect?.newsWithinHours ?? {};
  const hours = Object.hasOwn(limits, source) ? limits[source] : undefined;
  if (hours === undefined || now - (heardAt ?? 0) <= hours * HOUR) return [];
  const last = heardAt === undefined ? "has never spoken" : `last spoke at ${timeText(heardAt)}`;
  const text = `${source} ${last}, and news is expected within ${hours} h. Its leavers may not be arriving. Check the feed.`;
  const settle: Doubt["settle"] = [["If its events may have been refused", "rejected list"]];
  return [{ kind: "silent-source", evidence: [source, heardAt], text, settle }];
}
