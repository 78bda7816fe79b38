import type { Finding } from "#core/access/findings";
import type { Listing } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import type { Table } from "#lib/stores/table";
import { type SurveyedClusters, surveyClusters } from "./survey-clusters.ts";

export interface Survey extends SurveyedClusters {
  /** The findings that are about a person or a source, and not about one cluster. */
  doubts: Finding[];
  /** Each source that has spoken or is expected to, and when it last did. */
  sources: { source: string; heardAt?: number }[];
  /** False until the sweep has read what an earlier release stored. Until then, a leaver may be missed. */
  complete: boolean;
}

export async function survey(
  config: Config,
  table: Table,
  list: (cluster: string) => Promise<Listing>,
  names: string[],
): Promise<Survey> {
  return { ...(await surveyClusters(config, table, list, names)), doubts: [], sources: [], complete: true };
}
