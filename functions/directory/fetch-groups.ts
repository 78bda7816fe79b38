import type { Config } from "#core/environment/config";
import type { DirectoryName } from "#core/environment/directory-keys";
import { groupsOf } from "#core/environment/roles";
import { fold } from "#core/facts/traits";
import type { Binding, GroupDoubt } from "#core/findings/snapshot";
import type { Directory, DirectoryGroup, FoundUser } from "#lib/directories/directory";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import type { GroupReport } from "#lib/lambda/directory-requests";

/** What became of one name in the policy. `members` is there only if it is the whole list. */
export interface FetchedGroup {
  label: string;
  binding?: Binding;
  members?: FoundUser[];
  problem?: string;
  doubt?: GroupDoubt;
}

interface Choices {
  source: DirectoryName;
  bindings: Binding[];
  /** Bind each name to the group that has it now. */
  rebind?: boolean;
}

/** Each name or id of a group that a role gives. */
function labelsOf({ roles }: Config): string[] {
  const labels = Object.values(roles).flatMap(groupsOf);
  return [...new Map(labels.map((label) => [fold(label), label])).values()];
}

/** Fetches the groups that roles name. One that fails keeps its binding, and stops no other. */
export function fetchGroups(config: Config, directory: Directory, choices: Choices): Promise<FetchedGroup[]> {
  return mapLimited(labelsOf(config), 4, async (label) => {
    const bound = choices.bindings.find((one) => fold(one.label) === fold(label));
    try {
      const found = await identify(directory, label, bound, choices);
      if (!found.binding || found.problem) return found;
      return { ...found, members: found.binding.deleted ? [] : await directory.members(found.binding.id) };
    } catch (error) {
      return { label, binding: bound, problem: `The group ${label} was not synced: ${messageOf(error)}` };
    }
  });
}

async function candidatesFor(directory: Directory, label: string): Promise<DirectoryGroup[]> {
  if (directory.isGroupId(label)) return [(await directory.group(label)) ?? []].flat();
  return (await directory.groupsCalled(label)).filter(({ name }) => fold(name) === fold(label));
}

/** Anyone who can make a group can give it our group's name, so a name keeps the id that it first had. */
async function identify(
  directory: Directory,
  label: string,
  bound: Binding | undefined,
  { source, rebind }: Choices,
): Promise<FetchedGroup> {
  const candidates = await candidatesFor(directory, label);
  const [only] = candidates.length === 1 ? candidates : [];
  if (only && (!bound || rebind || only.id === bound.id)) return { label, binding: { label, ...only } };

  const others = candidates.map(({ id }) => id).filter((id) => id !== bound?.id);
  const doubt = (detail: string, canRebind = false): GroupDoubt => ({
    detail: `${source}: ${detail}`,
    evidence: JSON.stringify([source, fold(label), bound?.id, others.toSorted()]),
    rebind: canRebind,
  });
  const problem = `The group ${label} was not synced, because it is not known which group that is.`;
  const useId = "Put the id of the right one in the role, in place of the name.";
  if (!bound) {
    if (candidates.length === 0) return { label };
    return {
      label,
      problem,
      doubt: doubt(`several groups are called ${label}: ${others.join(", ")}. ${useId}`),
    };
  }

  const current = candidates.find(({ id }) => id === bound.id) ?? (await directory.group(bound.id));
  const binding: Binding = { label, id: bound.id, name: bound.name };
  const later = `a later group is called ${label} (${others.join(", ")}), and gives no access`;
  // A name can be rebound to one group, or to none.
  const canRebind = candidates.length <= 1;
  const advice = canRebind ? "" : ` ${useId}`;
  if (current && others.length > 0) {
    return { label, binding, doubt: doubt(`${later}. ${bound.id} still counts.${advice}`, canRebind) };
  }
  if (current) {
    // A search can miss a group that exists, so only its own name shows that it was renamed.
    if (fold(current.name) === fold(bound.name)) return { label, binding };
    const renamed = `the group ${label} is now called ${current.name}, and still counts. Put its id, ${bound.id}, in the role.`;
    return { label, binding, doubt: doubt(renamed) };
  }
  if (bound.deleted || (rebind && others.length === 0)) {
    const newcomer = others.length > 0 ? doubt(`${later}.${advice}`, canRebind) : undefined;
    return { label, binding: { ...binding, deleted: true }, doubt: newcomer };
  }
  const gone = `the group ${label} (${bound.id}) is gone, and its members keep their access`;
  const ending = others.length > 0 ? `; ${later}.${advice}` : ".";
  return { label, binding, problem, doubt: doubt(gone + ending, canRebind) };
}

/** What the command prints about each name that may now mean another group. */
export const doubtTexts = (source: DirectoryName, groups: FetchedGroup[]): string[] =>
  groups
    .flatMap(({ doubt }) => doubt ?? [])
    .map(({ detail, rebind }) =>
      rebind ? `${detail} If the change was meant: element-access directory sync ${source} --rebind` : detail,
    );

/** The directory answered, and has never had a group of this name or id. */
export const isNotFound = ({ binding, problem }: FetchedGroup): boolean => !binding && !problem;

export const groupReport = ({ label, binding, members, problem }: FetchedGroup): GroupReport => ({
  group: label,
  id: binding?.id,
  members: members?.length,
  problem,
});
