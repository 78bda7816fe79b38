import { type DirectoryName, needsKey } from "#core/environment/directory-keys";
import { type Directory, unusableAmong } from "#lib/directories/directory";
import { publicHalf } from "#lib/directories/key-pair";
import { messageOf } from "#lib/general/error-message";
import type { CheckReport } from "#lib/lambda/directory-requests";
import { readDirectoryState } from "#lib/stores/directory-state";
import { doubtTexts, fetchGroups, groupReport } from "./fetch-groups.ts";
import type { DirectoryServices } from "./sync-directory.ts";

type Check = CheckReport["checks"][number];

/** Asking for these tests a permission even where no role's group has a member. */
const NO_GROUP = "element-access check";
const NOBODY = "element-access-check@example.com";

const attempt = (what: string, work: Promise<unknown>): Promise<Check> =>
  work.then(
    () => ({ what, ok: true }),
    (error) => ({ what, ok: false, detail: messageOf(error) }),
  );

/** Makes each kind of call that a sync makes, and changes nothing. */
export async function checkDirectory(
  { config, table, keys, open, deadline }: DirectoryServices,
  source: DirectoryName,
): Promise<CheckReport> {
  const stored = needsKey(source) ? (await keys.read(source)).map(publicHalf) : [];
  const keysWith = (inUse?: string): CheckReport["keys"] =>
    stored.map(({ keyId, expiresAt }) => ({ keyId, expiresAt, inUse: keyId === inUse }));
  const opening = open(source, deadline);
  const signIn = await attempt("sign in", opening);
  if (!signIn.ok) return { source, checks: [signIn], groups: [], doubts: [], keys: keysWith() };

  const directory = await opening;
  const bindings = (await readDirectoryState(table, source))?.data.bindings ?? [];
  const groups = await fetchGroups(config, directory, { source, bindings });
  const members = groups.flatMap((group) => group.members ?? []);
  const [member] = members;
  const problem = groups.find((group) => group.problem)?.problem;
  const checks = [
    // With no key there is no sign-in to test, only the calls themselves.
    ...(needsKey(source) ? [signIn] : []),
    await attempt("find groups", directory.groupsCalled(NO_GROUP)),
    { what: "list members", ok: problem === undefined, detail: problem },
    await attempt("find users", directory.usersCalled(NOBODY)),
    ...(member ? [await attempt("read a member and their groups", readMember(directory, member.id))] : []),
    ...unusableAmong(members).map(({ id, login, reason }) => ({
      what: `read the member ${login ?? id}`,
      ok: false,
      detail: reason,
    })),
  ];
  const doubts = doubtTexts(source, groups);
  return { source, checks, groups: groups.map(groupReport), doubts, keys: keysWith(directory.keyId) };
}

async function readMember(directory: Directory, id: string): Promise<void> {
  if (!(await directory.user(id))) {
    throw new Error(`The member ${id} is not found as a user. Let the app read every user.`);
  }
  await directory.groupsOf(id);
}
