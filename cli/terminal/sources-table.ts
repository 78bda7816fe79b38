import type { Survey } from "#lib/flows/take-survey";
import { duration, table, when } from "./output.ts";

export interface Heard {
  source: string;
  lastHeard: string | null;
}

export const lastHeard = (sources: Survey["sources"]): Heard[] =>
  sources.map(({ source, heardAt }) => ({ source, lastHeard: heardAt === undefined ? null : when(heardAt) }));

export const ago = (time: string, now: number): string =>
  `${duration(Math.max(0, Math.floor((now - Date.parse(time)) / 1000)))} ago`;

export const sourcesTable = (sources: Heard[]): string =>
  sources.length === 0
    ? "No source has been heard from yet."
    : table(
        ["SOURCE", "LAST SPOKE"],
        sources.map(({ source, lastHeard: time }) => [
          source,
          time ? `${time} (${ago(time, Date.now())})` : "not yet",
        ]),
      );
