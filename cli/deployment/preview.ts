import { emptyRecord, factsOf } from "#core/facts/facts";
import type { Statement } from "#core/facts/statement";
import { type Change, changesIn } from "./changes.ts";
import type { Deployment } from "./deployment.ts";

/** The accounts that would be made, changed and removed if these statements were sent. It stores nothing. */
export async function previewChanges(deployment: Deployment, statements: Statement[]): Promise<Change[]> {
  const now = Date.now();
  const unsaved = statements.map((statement) => ({
    ...emptyRecord(statement),
    facts: factsOf(statement, now),
  }));
  const { config, clusters } = await deployment.survey([], undefined, unsaved);
  return changesIn(config, clusters);
}
