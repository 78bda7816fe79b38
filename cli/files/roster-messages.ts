import { randomUUID } from "node:crypto";
import { unique } from "#lib/general/collections";
import { forSqs } from "#lib/general/json";
import { inLists } from "./messages.ts";

/** Message bodies for a roster's JSON records. An envelope carries the time of the export, if it is known. */
export function rosterMessages(records: string[], asOf: number | undefined): string[] {
  const lists = inLists(unique(records).map((record) => ({ line: 0, text: forSqs(record) })));
  if (asOf === undefined) return lists.map(({ text }) => text);
  return lists.map(({ text }) => {
    const envelope = {
      specversion: "1.0",
      type: "element-access.roster",
      source: "element-access",
      id: randomUUID(),
      time: new Date(asOf).toISOString(),
    };
    return `${JSON.stringify(envelope).slice(0, -1)},"data":${text}}`;
  });
}
