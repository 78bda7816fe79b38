// A long message would keep the events behind it waiting. So only what takes access away is applied as it arrives,
// and the message goes on to the bulk queue, where all of it is applied.
import type { Reading, Statement } from "#core/facts/statement";
import { LIMITS } from "./limits.ts";
import { endsAccess } from "./optional-fields.ts";

export const statementsIn = (readings: Reading[]): Statement[] =>
  readings.flatMap((reading) => ("statement" in reading ? reading.statement : []));

const ends = ({ status, endAt, membership }: Statement): boolean =>
  endsAccess(status) || (endAt ?? Infinity) <= Date.now() || membership?.member === false;

const subjectsOf = ({ source, id, login }: Statement): string[] =>
  [id === undefined ? [] : `${source} ${id}`, login ?? []].flat();

/**
 * What may not wait, if the message is long. That includes all else about the same people, or someone who moves from
 * one group to another would lose their account in between.
 */
export function urgentPart(readings: Reading[]): Statement[] | undefined {
  const statements = statementsIn(readings);
  if (statements.length <= LIMITS.entriesAtOnce) return undefined;
  const leaving = new Set(statements.filter(ends).flatMap(subjectsOf));
  const urgent = statements.filter((statement) => subjectsOf(statement).some((one) => leaving.has(one)));
  return statements.length - urgent.length > LIMITS.entriesAtOnce ? urgent : undefined;
}
