// An account that release 0.2 or earlier last looked at may have been right by that release's rules, and not by these.

import { leaveOf, type People } from "#core/people/people";
import { factsAbout, type Person } from "#core/people/person";
import type { Holding } from "../account.ts";

/** Whether a rule that is new since release 0.2 bears on an account. No leave that the old rules applied is among them. */
export function meetsNewRule(people: People, owner: Person, { login }: Pick<Holding, "login">): boolean {
  const leave = leaveOf(owner);
  const isNewRoute =
    leave?.via !== undefined && (leave.reason === "revoked" || owner.routed.some(({ conflict }) => conflict));
  const hasLogin = (person: Person, one: string): boolean => person.logins.includes(one);
  const neighbours = people.near(owner);
  if (leave && !leave.absence) {
    if (leave.via !== undefined || leave.reason === "revoked") return isNewRoute;
    // The old rules knew of this leave and let the account stay, so they took it for the other person's.
    const sharesLogin = neighbours.some((other) => owner.logins.some((one) => hasLogin(other, one)));
    const wasKnown = !factsAbout(owner).some(
      ({ recent, receivedAt }) => recent && receivedAt === leave.receivedAt,
    );
    return sharesLogin && wasKnown && leave.at <= leave.receivedAt;
  }
  return [
    // An absence now outlasts other news, and reaches further.
    leave && (leave.via !== undefined || factsAbout(owner).some(({ at }) => at > leave.at)),
    // Names and placeholders now keep records apart, and an undone link takes back what it gave.
    !hasLogin(owner, login) || neighbours.length > 0,
    // A recreated user or a rehire is now one person with their earlier record.
    owner.records.length > owner.sources.length,
    // A directory's login now names the account.
    owner.login !== login &&
      owner.addresses.some(({ address, until }) => address === login && until === Infinity),
    // What a source gave now ends when it leaves the file.
    owner.sources.some(({ traits }) =>
      [...traits.groups, traits.department].some((one) => one?.inferred === "unsynced"),
    ),
  ].some(Boolean);
}
