// Whom a complete roster lacks, and whether it can be believed.
import type { Config } from "#core/environment/config";
import type { SourceRecord } from "#core/facts/facts";
import { timeline } from "#core/facts/schedule";
import { type Block, standing } from "#core/facts/standing";
import { isOverGuard } from "./guard.ts";

/** An id of a source that nobody has stated to have left. */
export interface KnownId {
  id: string;
  /** The leave that an earlier complete roster implied. */
  absent?: Block;
}

export function knownIds(records: SourceRecord[], now: number): KnownId[] {
  return records.flatMap(({ id, facts }) => {
    const { block } = standing(timeline(facts, now), now);
    const isKnown = id !== undefined && facts.some(({ kind }) => kind !== "bad-row");
    if (!isKnown || (block?.reason === "left" && !block.absence)) return [];
    return [{ id, absent: block?.absence && block }];
  });
}

export interface Absences {
  /** The ids that the roster newly lacks. */
  missing: string[];
  /** They are so many that the file may be cut off. */
  suspect: boolean;
  /** Ids that only a suspect roster lacked so far, and that this one, which is not, lacks too. */
  confirmed: string[];
}

export function absencesFrom(config: Config, known: KnownId[], listed: ReadonlySet<string>): Absences {
  const lacking = (some: KnownId[]): string[] => some.flatMap(({ id }) => (listed.has(id) ? [] : id)).sort();
  const present = known.filter(({ absent }) => !absent);
  const inDoubt = known.filter(({ absent }) => absent?.absence === "suspect");
  const [missing, stillMissing] = [lacking(present), lacking(inDoubt)];
  // Loading a cut-off file a second time confirms nothing.
  const isWhole = !isOverGuard(config, missing.length + stillMissing.length, present.length + inDoubt.length);
  return {
    missing,
    suspect: isOverGuard(config, missing.length, present.length),
    confirmed: isWhole ? stillMissing : [],
  };
}
