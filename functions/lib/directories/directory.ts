// What a sync needs from an identity provider. Each client answers in full or throws: "none" is only ever
// the provider's own word that there is none.
import type { DirectoryName } from "#core/environment/directory-keys";
import type { Statement } from "#core/facts/statement";
import type { UnusableUser } from "#core/findings/snapshot";
import { applied, ifReadable, Unreadable } from "#lib/sources/reader";
import { quote, readCaption, readDn, readEmployeeId, readLogin, readOtherAddress } from "#lib/sources/values";

export type Profile = Pick<Statement, "login" | "spelling" | "name" | "employeeId" | "mail" | "dn">;

export interface User {
  id: string;
  profile: Profile;
  /** A `staged` user has not started yet. */
  status: "active" | "suspended" | "left" | "staged";
}

export type { UnusableUser };

export type FoundUser = User | UnusableUser;

export const isUsable = (user: FoundUser): user is User => "status" in user;
export const loginOf = (user: FoundUser): string | undefined =>
  isUsable(user) ? user.profile.login : user.login;

/** Each user that is unusable, once. */
export const unusableAmong = (users: FoundUser[]): UnusableUser[] => [
  ...new Map(users.flatMap((user) => (isUsable(user) ? [] : [[user.id, user] as const]))).values(),
];

export interface DirectoryGroup {
  id: string;
  name: string;
}

export interface Directory {
  /** The id of the key that signed in. */
  keyId?: string;
  /** When the provider will stop accepting that key, if it ever does. */
  keyExpiresAt?: number;
  /** Whether a role's text has the shape of a group's id. */
  isGroupId(text: string): boolean;
  group(id: string): Promise<DirectoryGroup | undefined>;
  groupsCalled(name: string): Promise<DirectoryGroup[]>;
  members(groupId: string): Promise<FoundUser[]>;
  user(id: string): Promise<FoundUser | undefined>;
  usersCalled(login: string): Promise<FoundUser[]>;
  /** The ids of a user's groups, against which a list of members is checked. */
  groupsOf(userId: string): Promise<string[]>;
}

type Fields = Partial<Record<keyof Profile | "status", unknown>>;

/** A user, with each value read as an event's would be, so that the two compare equal. */
export function userOf(
  source: DirectoryName,
  id: string,
  statuses: ReadonlyMap<unknown, User["status"]>,
  fields: Fields,
): FoundUser {
  try {
    const profile = profileOf(source, id, fields);
    const status = statuses.get(fields.status);
    if (status) return { id, status, profile };
    return { id, login: profile.login, reason: `The user has the unknown status ${quote(fields.status)}.` };
  } catch (error) {
    if (error instanceof Unreadable) return { id, reason: error.message };
    throw error;
  }
}

function profileOf(source: DirectoryName, id: string, fields: Fields): Profile {
  const reading = applied({
    source,
    id,
    type: "",
    login: readLogin(fields.login, "The user's login"),
    name: readCaption(fields.name),
    employeeId: readEmployeeId(fields.employeeId),
    mail: readOtherAddress(fields.mail),
    dn: ifReadable(() => readDn(fields.dn, "dn")),
  });
  const { login, spelling, name, employeeId, mail, dn }: Profile =
    "statement" in reading ? reading.statement : {};
  if (!login) throw new Unreadable("The user has no login.");
  return { login, spelling, name, employeeId, mail, dn };
}
