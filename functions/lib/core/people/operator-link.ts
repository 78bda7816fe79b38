import { type FactOf, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { Joining, type Linked } from "./linked.ts";

/** The operator's link that holds for a record, unless it was undone. */
export function linkOf({ facts }: Pick<SourceRecord, "facts">): FactOf<"link"> | undefined {
  const link = ofKind(facts, "link").at(-1);
  return link?.linked ? link : undefined;
}

/** Rule 8: an operator's `link` makes a record, and whatever is linked to it, that person. They keep their login. */
export function operatorLink(linked: Linked[], records: SourceRecord[]): Linked[] {
  const links = records
    .flatMap((record) => {
      const link = linkOf(record);
      return link ? [{ ...link, key: recordKey(record) }] : [];
    })
    .sort((a, b) => a.at - b.at);
  const people = new Joining(linked);
  for (const link of links) {
    const [person, other] = [people.withRecord(link.person), people.withRecord(link.key)];
    if (person && other) people.join(person, other);
  }
  return people.all;
}
