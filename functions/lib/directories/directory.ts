// What a read needs from an identity provider. Each client answers in full or throws: "none" is only ever
// the provider's own word that there is none.
import type { DirectoryName } from "#core/environment/directory-keys";
import type { Statement } from "#core/facts/statement";
import { applied, ifReadable } from "#lib/sources/reader";
import { quote, readCaption, readDn, readEmployeeId, readLogin, readOtherAddress } from "#lib/sources/values";

export type Profile = Pick<Statement, "login" | "spelling" | "name" | "employeeId" | "mail" | "dn">;

export interface User {
  id: string;
  profile: Profile;
  /** A `staged` user has not started yet. */
  status: "active" | "suspended" | "left" | "staged";
}

export interface DirectoryGroup {
  id: string;
  name: string;
}

export interface Directory {
  /** The id of the key that signed in. */
  keyId?: string;
  /** Whether a role's text has the shape of a group's id. */
  isGroupId(text: string): boolean;
  group(id: string): Promise<DirectoryGroup | undefined>;
  groupsCalled(name: string): Promise<DirectoryGroup[]>;
  members(groupId: string): Promise<User[]>;
  user(id: string): Promise<User | undefined>;
  usersCalled(login: string): Promise<User[]>;
  /** The ids of a user's groups, which is a second witness to a list of members. */
  groupsOf(userId: string): Promise<string[]>;
}

/** A user, with each value read as an event's would be, so that the two compare equal. */
export function userOf(
  source: DirectoryName,
  id: string,
  status: User["status"],
  said: Partial<Record<keyof Profile, unknown>>,
): User {
  const reading = applied({
    source,
    id,
    type: "",
    login: readLogin(said.login, `The login of the user ${quote(id)}`),
    name: readCaption(said.name),
    employeeId: readEmployeeId(said.employeeId),
    mail: readOtherAddress(said.mail),
    dn: ifReadable(() => readDn(said.dn, "dn")),
  });
  const { login, spelling, name, employeeId, mail, dn }: Profile =
    "statement" in reading ? reading.statement : {};
  if (!login) throw new Error(`The user ${quote(id)} has no login.`);
  return { id, status, profile: { login, spelling, name, employeeId, mail, dn } };
}
