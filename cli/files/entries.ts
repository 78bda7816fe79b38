import { recordSource } from "#lib/sources/formats/hr-records";
import { readMessage } from "#lib/sources/read-message";
import { rejected, type Settings } from "#lib/sources/reader";
import { documentsOfFile, looksLikeJson } from "./json-pieces.ts";
import { holdsRecords, jsonRows } from "./json-rows.ts";
import { fits, messagesIn, TOO_LARGE } from "./messages.ts";
import { type Entries, readRoster, readRows, sourceAdvice } from "./read-roster.ts";
import { type Content, readContent } from "./read-text.ts";

/** How each entry of an event file or a roster would be read. */
export function entriesIn(file: string, config: Settings, sourceName?: string): Entries {
  const content = readContent(file);
  const source = recordSource(config, sourceName);
  const isJson = typeof content === "string" && looksLikeJson(file, content);
  if (source && !isJson) return readRoster(file, content, source, config);
  const text = eventText(file, content);
  if (text === undefined) throw new Error(`${file}: a roster needs a field mapping. ${sourceAdvice(config)}`);
  const documents = documentsOfFile(file, text);
  if (source && holdsRecords(documents, source, config)) {
    return readRows(file, jsonRows(file, documents, source), source, config);
  }
  const entries = messagesIn(documents).flatMap(({ line, text: body }) => {
    const readings = fits(body) ? readMessage(body, { config, source: sourceName }) : [rejected(TOO_LARGE)];
    return readings.map((reading) => ({ line, reading }));
  });
  return { entries, warnings: [] };
}

/** Nothing if the file is plainly a table, which holds no events. */
export function eventText(file: string, content: Content): string | undefined {
  if (typeof content !== "string") return undefined;
  return /\.[ct]sv$/i.test(file) && !looksLikeJson(file, content) ? undefined : content;
}
