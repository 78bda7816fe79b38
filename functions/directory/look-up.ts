import type { DirectoryName } from "#core/environment/directory-keys";
import type { Person } from "#core/people/people";
import { type Directory, type FoundUser, loginOf } from "#lib/directories/directory";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";

const AT_ONCE = 4;
/** This many failures are the directory's and not a user's, and the other calls would only add to its load. */
const MOST_FAILURES = 10;

export interface LookedUp {
  found: FoundUser[];
  /** The ids that the directory once had, and no longer finds. */
  notFound: string[];
  /** The logins of people whom it has never known. */
  unknown: string[];
  problems: string[];
}

export const idIn = (source: string, person: Person): string | undefined =>
  person.sources.find((view) => view.source === source)?.id;

/** Asks about each person whom no list of members has shown: by id, or failing that by login. */
export async function lookUp(
  directory: Directory,
  source: DirectoryName,
  people: Person[],
  listed: FoundUser[],
): Promise<LookedUp> {
  const ids = new Set(listed.map(({ id }) => id));
  const logins = new Set(listed.map(loginOf));
  const result: LookedUp = { found: [], notFound: [], unknown: [], problems: [] };

  async function ask(person: Person): Promise<void> {
    const id = idIn(source, person);
    if (id !== undefined) {
      if (ids.has(id)) return;
      const user = await directory.user(id);
      if (user) return void result.found.push(user);
      result.notFound.push(id);
    }
    // A user who was deleted may have been made again, under a new id.
    if (person.login === undefined || logins.has(person.login)) return;
    const users = await directory.usersCalled(person.login);
    result.found.push(...users);
    if (id === undefined && users.length === 0) result.unknown.push(person.login);
  }

  await mapLimited(people, AT_ONCE, async (person) => {
    if (result.problems.length >= MOST_FAILURES) return;
    await ask(person).catch((error) => {
      result.problems.push(`${person.login ?? person.records[0]} was not looked up: ${messageOf(error)}`);
    });
  });
  return result;
}

/** Why a list cannot be believed about these users, whom it leaves out: nothing, if their own groups agree. */
export async function contradiction(
  directory: Directory,
  groupId: string,
  userIds: string[],
): Promise<string | undefined> {
  let reason: string | undefined;
  await mapLimited(userIds, AT_ONCE, async (id) => {
    try {
      if (reason || !(await directory.groupsOf(id)).includes(groupId)) return;
      reason = `Its list leaves out the user ${id}, who is a member.`;
    } catch (error) {
      reason = messageOf(error);
    }
  });
  return reason;
}
