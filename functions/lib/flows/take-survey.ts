import type { Listing } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import type { SourceRecord } from "#core/facts/facts";
import { readState } from "#lib/stores/state";
import type { Table } from "#lib/stores/table";
import { type Doubts, findDoubts } from "./find-doubts.ts";
import { type SurveyedClusters, surveyClusters } from "./survey-clusters.ts";

export interface Survey extends SurveyedClusters, Doubts {
  /** False until the sweep has filed what an earlier release stored. Until then, a leaver may be missed. */
  complete: boolean;
}

export async function survey(
  config: Config,
  table: Table,
  list: (cluster: string) => Promise<Listing>,
  names: string[],
  unsaved: SourceRecord[] = [],
): Promise<Survey> {
  const [surveyed, complete] = await Promise.all([
    surveyClusters(config, table, list, names, unsaved),
    isFiled(table),
  ]);
  return { ...surveyed, ...(await findDoubts(config, table, surveyed)), complete };
}

/** A table that no sweep has seen holds nothing of an earlier release. */
async function isFiled(table: Table): Promise<boolean> {
  const filing = await readState(table, "filing");
  return filing ? !filing.cursor : !(await readState(table, "sweep"));
}
