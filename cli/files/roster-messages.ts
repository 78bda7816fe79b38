import { randomUUID } from "node:crypto";
import { unique } from "#lib/general/collections";
import { forSqs } from "#lib/general/json";
import { inLists } from "./messages.ts";

/** A shard of the longest roster fits. */
const MOST_IN_A_PART = 600;

/**
 * Message bodies for a roster's JSON records. An envelope carries the time of the export, if it is known. It also marks
 * a part of a longer roster, since the guard treats a few rows that come alone as stated for each person.
 */
export function rosterMessages(
  records: string[],
  asOf: number | undefined,
  { isPart = false } = {},
): string[] {
  const lists = inLists(
    unique(records).map((record) => ({ line: 0, text: forSqs(record) })),
    isPart ? MOST_IN_A_PART : undefined,
  );
  const rosterpart = isPart || lists.length > 1 || undefined;
  if (asOf === undefined && !rosterpart) return lists.map(({ text }) => text);
  return lists.map(({ text }) => {
    const envelope = {
      specversion: "1.0",
      type: "element-access.roster",
      source: "element-access",
      id: randomUUID(),
      time: asOf === undefined ? undefined : new Date(asOf).toISOString(),
      rosterpart,
    };
    return `${JSON.stringify(envelope).slice(0, -1)},"data":${text}}`;
  });
}
