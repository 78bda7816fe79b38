import * as z from "zod";
import { DIRECTORY_NAMES, type DirectoryName } from "#core/environment/directory-keys";
import type { DirectoryState } from "#core/findings/snapshot";
import { ListedKind } from "./item-kind.ts";
import type { Item, Table } from "./table.ts";

const stateSchema: z.ZodType<DirectoryState> = z.object({
  source: z.enum(DIRECTORY_NAMES),
  at: z.number(),
  completeAt: z.number().optional(),
  problems: z.array(z.string()),
  doubts: z.array(z.object({ detail: z.string(), evidence: z.string(), rebind: z.boolean().optional() })),
  bindings: z.array(
    z.object({ label: z.string(), id: z.string(), name: z.string(), deleted: z.literal(true).optional() }),
  ),
  caughtUp: z.array(z.tuple([z.string(), z.number()])),
  followed: z.array(z.string()),
  unusableUsers: z
    .array(z.object({ id: z.string(), login: z.string().optional(), reason: z.string() }))
    .optional(),
  groupsNotFound: z.array(z.string()).optional(),
  groupsElsewhere: z.array(z.string()).optional(),
  keyExpiresAt: z.number().optional(),
  unknown: z.array(z.string()).optional(),
});

const DIRECTORY = new ListedKind(stateSchema, { pk: "directory", sk: (source: DirectoryName) => source });

export const readDirectoryState = (
  table: Table,
  source: DirectoryName,
): Promise<Item<DirectoryState> | undefined> => DIRECTORY.get(table, source);

export const readDirectoryStates = (table: Table): Promise<DirectoryState[]> => DIRECTORY.all(table);

/** False if another sync has written since `rev`. */
export const writeDirectoryState = (table: Table, state: DirectoryState, rev?: string): Promise<boolean> =>
  DIRECTORY.put(table, state.source, state, rev ?? null);
