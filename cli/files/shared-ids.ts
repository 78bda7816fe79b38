// A report may have a row for each of a person's groups or positions. A source has one record for each id.
import { groupKey } from "#core/facts/facts";
import { groupBy, preferring } from "#lib/general/collections";
import { type RecordSource, withGroups } from "#lib/sources/formats/hr-records";
import { rejected, type Settings } from "#lib/sources/reader";
import { type Entry, hasEnded, readRow, statementOf } from "./roster-entries.ts";

/** Gives the rows that share an id one record, or rejects them. Rows with different times are a history. */
export function joinSharedIds(entries: Entry[], source: RecordSource, config: Settings): void {
  const byId = groupBy(entries, ({ id }) => id);
  byId.delete(undefined);
  for (const rows of byId.values()) {
    if (rows.length === 1) continue;
    const readable = rows.filter(statementOf);
    const bad = rows.find((entry) => entry.reading.outcome === "rejected");
    for (const together of groupBy(readable, (entry) => statementOf(entry)?.time).values()) {
      if (together.every(hasEnded)) keepLastToEnd(together);
      else if (bad && together.some(({ row }) => row !== bad.row)) rejectAll(together, sharesBadRow(bad));
      else joinGroups(together, source, config);
    }
  }
}

// Without the bad row, the list of groups may be short.
const sharesBadRow = ({ line }: Entry): string =>
  `Line ${line} has the same id, and is rejected. Mend it first.`;

function keepLastToEnd(rows: Entry[]): void {
  // A leave must reach each login that the rows give.
  for (const sameLogin of groupBy(rows, ({ login }) => login).values()) {
    const [last] = preferring(sameLogin, [
      (entry) => statementOf(entry)?.endAt ?? 0,
      (entry) => statementOf(entry)?.status === "left",
    ]);
    if (last) giveAll(sameLogin, last);
  }
}

function joinGroups(rows: Entry[], source: RecordSource, config: Settings): void {
  const [first, ...rest] = rows;
  if (!first?.record || rest.length === 0) return;
  const facts = factsButGroups(first);
  const other = rest.find((entry) => factsButGroups(entry) !== facts);
  if (other) {
    rejectAll(rows, disagreement(first, rest.find((one) => hasEnded(one) !== hasEnded(first)) ?? other));
    return;
  }
  const lists = rows.map((entry) => statementOf(entry)?.groups);
  if (new Set(lists.map((list) => JSON.stringify(list))).size === 1) return;
  const groups = new Map(lists.flatMap((list) => list ?? []).map((group) => [groupKey(group), group]));
  const record = withGroups(JSON.parse(first.record), source, [...groups.values()]);
  const joined = readRow({ line: first.line, record }, source, config).at(-1);
  if (joined) giveAll(rows, joined);
}

const factsButGroups = (entry: Entry): string =>
  JSON.stringify({ ...statementOf(entry), groups: undefined, spelling: undefined });

/** Which of two such rows would win depends on their delivery, so neither is sent. */
function disagreement(first: Entry, other: Entry): string {
  const lines = `Lines ${first.line} and ${other.line} have the same id`;
  return hasEnded(first) === hasEnded(other)
    ? `${lines}, and differ in more than their groups. Keep one row for each id.`
    : `${lines}, and disagree on whether the person has left. Keep the row that is right.`;
}

function giveAll(rows: Entry[], { reading, record }: Pick<Entry, "reading" | "record">): void {
  for (const entry of rows) Object.assign(entry, { reading, record });
}

const rejectAll = (rows: Entry[], reason: string): void => giveAll(rows, { reading: rejected(reason) });
