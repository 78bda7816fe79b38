import { ofKind } from "#core/facts/facts";
import { groupBy, preferring } from "#lib/general/collections";
import { isDirectory } from "./directories.ts";
import { type Leave, leaveIn, type Person } from "./person.ts";

/** Of the people who end up with one login, it belongs to the one who has not left, or to the newest of several. */
export function oneHolderForEachLogin(people: Person[]): Person[] {
  return [...groupBy(people, (person) => person.login).values()].flatMap((sharing) => {
    const [holder, ...others] = preferring(sharing, [
      (person) => person.holdsLogin,
      (person) => !person.block,
      (person) => person.since,
    ]) as [Person, ...Person[]];
    const [leave] = others
      .filter((other) => other.holdsLogin)
      .flatMap((other) => leavesOfLogin(other, holder));
    return [
      { ...holder, holdsLogin: true, block: holder.block ?? leave },
      ...others.map((other) => ({ ...other, holdsLogin: false })),
    ];
  });
}

/** A directory may hold two users for one person. When another source ends their login, that counts for both. */
const leavesOfLogin = (other: Person, holder: Person): Leave[] =>
  other.sources
    .filter(({ facts }) => ofKind(facts, "login").at(-1)?.login === holder.login)
    .filter(({ source }) => holder.sources.every((view) => view.source !== source && isDirectory(view)))
    .flatMap((view) => leaveIn(view) ?? []);
