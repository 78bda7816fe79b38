import type { Finding } from "#core/access/findings";
import type { Config } from "#core/environment/config";
import { type DirectoryName, directoryNames } from "#core/environment/directory-keys";
import { type DirectoryState, readDirectoryStates } from "#lib/stores/directory-state";
import type { Table } from "#lib/stores/table";

const MINUTE = 60_000;
/** A read that is this many periods old has stopped, and is not merely late. */
const PERIODS = 3;

/** When each directory was last read in full. */
export async function lastReads(table: Table): Promise<{ source: string; at: number }[]> {
  const states = await readDirectoryStates(table);
  return states.flatMap(({ source, completeAt: at }) => (at === undefined ? [] : [{ source, at }]));
}

/** The directories whose last read failed or is old, and the groups whose names are in doubt. */
export async function directoryFindings(config: Config, table: Table, now: number): Promise<Finding[]> {
  const sources = directoryNames(config);
  if (sources.length === 0) return [];
  const states = await readDirectoryStates(table);
  const oldest = now - PERIODS * (config.directories?.everyMinutes ?? 0) * MINUTE;
  return sources.flatMap((source) => {
    const state = states.find((one) => one.source === source);
    const unbound = (state?.doubts ?? []).map((doubt): Finding => ({ kind: "group-unbound", ...doubt }));
    return [...unread(source, state, oldest, now), ...unbound];
  });
}

function unread(
  source: DirectoryName,
  state: DirectoryState | undefined,
  oldest: number,
  now: number,
): Finding[] {
  const finding = (cause: string, command: string): Finding[] => [
    {
      kind: "directory-unread",
      detail: `${source}: ${cause} ${lastComplete(state, now)}, so a lost leave would go unnoticed. Run: element-access directory ${command} ${source}`,
      evidence: `${source} ${state?.completeAt ?? "never"}`,
    },
  ];
  if (!state) return finding("no read has run.", "sync");
  if (state.at < oldest) return finding("the scheduled reads have stopped finishing.", "sync");
  return state.problems.length > 0 ? finding(state.problems.slice(0, 3).join(" "), "check") : [];
}

function lastComplete(state: DirectoryState | undefined, now: number): string {
  if (state?.completeAt === undefined) return "It has never been read in full";
  const minutes = Math.max(0, Math.floor((now - state.completeAt) / MINUTE));
  return `The last complete read was ${minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h`} ago`;
}
