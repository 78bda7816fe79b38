import type { SourcesState } from "#core/findings/snapshot";
import { duration, table, when } from "./output.ts";

export interface Heard {
  source: string;
  lastHeard: string | null;
  /** For a connected directory, its last complete sync. */
  lastRead?: string;
}

export const lastHeard = ({ heard, directories }: SourcesState): Heard[] =>
  heard.map(({ source, heardAt }) => ({
    source,
    lastHeard: when(heardAt) || null,
    lastRead: when(directories.find((one) => one.source === source)?.completeAt) || undefined,
  }));

export const ago = (time: string, now: number): string =>
  `${duration(Math.max(0, Math.floor((now - Date.parse(time)) / 1000)))} ago`;

export function sourcesTable(sources: Heard[]): string {
  if (sources.length === 0) return "No source has been heard from yet.";
  const now = Date.now();
  return table(
    ["SOURCE", "LAST EVENT", ...(sources.some(({ lastRead }) => lastRead) ? ["LAST COMPLETE SYNC"] : [])],
    sources.map(({ source, lastHeard: heard, lastRead }) => [
      source,
      heard ? `${heard} (${ago(heard, now)})` : "not yet",
      ...(lastRead ? [ago(lastRead, now)] : []),
    ]),
  );
}
