import type { Survey } from "#lib/flows/take-survey";
import { unique } from "#lib/general/collections";
import { duration, table, when } from "./output.ts";

export interface Heard {
  source: string;
  lastHeard: string | null;
  /** For a connected directory, its last complete read. */
  lastRead?: string;
}

export function lastHeard(sources: Survey["sources"], reads: { source: string; at: number }[]): Heard[] {
  return unique([...sources, ...reads].map(({ source }) => source)).map((source) => ({
    source,
    lastHeard: when(sources.find((one) => one.source === source)?.heardAt) || null,
    lastRead: when(reads.find((one) => one.source === source)?.at) || undefined,
  }));
}

export const ago = (time: string, now: number): string =>
  `${duration(Math.max(0, Math.floor((now - Date.parse(time)) / 1000)))} ago`;

export function sourcesTable(sources: Heard[]): string {
  if (sources.length === 0) return "No source has been heard from yet.";
  const now = Date.now();
  return table(
    ["SOURCE", "LAST SPOKE", ...(sources.some(({ lastRead }) => lastRead) ? ["LAST COMPLETE READ"] : [])],
    sources.map(({ source, lastHeard: heard, lastRead }) => [
      source,
      heard ? `${heard} (${ago(heard, now)})` : "not yet",
      ...(lastRead ? [ago(lastRead, now)] : []),
    ]),
  );
}
