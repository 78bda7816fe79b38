import { absencesFrom, type KnownId } from "#core/access/absences";
import type { Config } from "#core/environment/config";
import { unique } from "#lib/general/collections";
import { absence, badRow, listedAgain } from "#lib/sources/roster-notes";
import type { Entry } from "./roster-entries.ts";

export interface RosterContents {
  /** The rows and the notes about them, as JSON. */
  records: string[];
  /** Those of the records that are about people whom it lacks. */
  aboutMissing: string[];
  /** Those about absent people whom it lists again, in rows that have a time of their own. */
  aboutReturned: string[];
  /** The ids that it newly marks absent. */
  absent: string[];
  suspect: boolean;
  /** The lines that do not say whom they are about, and so keep a complete roster from marking anyone absent. */
  nameless: number[];
}

/** The rows and the notes about them, as JSON. */
export function rowRecords(entries: Entry[], notes = true): string[] {
  // A note stays beside its row, so that the part of the row that applies does not count as a later, usable one.
  return entries.flatMap(({ reading, record, id, login, line }) => {
    if (reading.outcome === "applied") return record ?? [];
    if (reading.outcome !== "rejected" || !notes) return [];
    const subjects = [...(id ? [{ id }] : []), ...(login ? [{ login }] : [])];
    return subjects.map((who) => JSON.stringify(badRow(who, `line ${line}: ${reading.reason}`)));
  });
}

/**
 * All that a roster says. `known` are the source's ids so far, and are given for a complete roster.
 * A stack that is older than the command takes no `notes` about bad rows.
 */
export function rosterContents(
  config: Config,
  entries: Entry[],
  known?: KnownId[],
  notes = true,
): RosterContents {
  const rows = rowRecords(entries, notes);
  const listed = new Set(entries.flatMap(({ id }) => id ?? []));
  const { missing, suspect, confirmed } = absencesFrom(config, known ?? [], listed);
  const nameless = known ? unique(entries.flatMap(({ id, line }) => (id ? [] : line))) : [];
  const wasAbsent = new Set(known?.flatMap(({ id, absent }) => (absent ? id : [])));
  const aboutReturned = entries.flatMap(({ id = "", reading }) =>
    wasAbsent.has(id) && "statement" in reading && reading.statement.time !== undefined
      ? JSON.stringify(listedAgain(id))
      : [],
  );
  if (nameless.length > 0) {
    const reason = `it does not list them, but line ${nameless[0]} has no readable id, so nobody was marked absent`;
    const unapplied = notes ? missing.map((id) => JSON.stringify(badRow({ id }, reason))) : [];
    return {
      records: [...rows, ...aboutReturned, ...unapplied],
      aboutReturned,
      aboutMissing: unapplied,
      absent: [],
      suspect: false,
      nameless,
    };
  }
  const absences = [...missing.map((id) => absence(id, suspect)), ...confirmed.map((id) => absence(id))].map(
    (one) => JSON.stringify(one),
  );
  return {
    records: [...rows, ...aboutReturned, ...absences],
    aboutReturned,
    aboutMissing: absences,
    absent: missing,
    suspect,
    nameless,
  };
}
