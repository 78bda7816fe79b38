import type { DirectoryName } from "#core/environment/directory-keys";
import type { Item, Table } from "./table.ts";

/** The group that a role's name or id stands for. */
export interface Binding {
  /** As the role writes it. */
  label: string;
  id: string;
  name: string;
  /** An operator has confirmed that the group was deleted, so it counts as empty. */
  deleted?: true;
}

/** Why a role's name may no longer mean the group that it should. */
export interface GroupDoubt {
  detail: string;
  evidence: string;
}

/** What the last read of a directory left for the next one, and for `status`. */
export interface DirectoryState {
  source: DirectoryName;
  /** When the last read began, and the last one with no problem. */
  at: number;
  completeAt?: number;
  problems: string[];
  doubts: GroupDoubt[];
  bindings: Binding[];
  /** For each user with a recent event that the directory has been seen to agree with: its time. */
  caughtUp: [id: string, at: number][];
  /** Users in none of the groups, who are looked up even while this directory keeps them out. */
  followed: string[];
}

const PARTITION = "directory";

export const readDirectoryState = (
  table: Table,
  source: DirectoryName,
): Promise<Item<DirectoryState> | undefined> => table.get({ pk: PARTITION, sk: source });

export const readDirectoryStates = async (table: Table): Promise<DirectoryState[]> =>
  (await table.query<DirectoryState>(PARTITION)).map(({ data }) => data);

/** False if another read has written since `rev`. */
export const writeDirectoryState = (table: Table, state: DirectoryState, rev?: string): Promise<boolean> =>
  table.put({ pk: PARTITION, sk: state.source }, state, rev ?? null);
