import type { Reading } from "#core/facts/statement";
import { readAbsence } from "./absence.ts";
import { readCloudEvent, readEventBridge, readSns } from "./envelopes.ts";
import { readDirectoryRead } from "./formats/directory-read.ts";
import { readEntra } from "./formats/entra.ts";
import { readRecords } from "./formats/hr-records.ts";
import { readNative } from "./formats/native.ts";
import { readOkta } from "./formats/okta.ts";
import { readScim } from "./formats/scim.ts";
import { LIMITS } from "./limits.ts";
import {
  type Contents,
  type Context,
  irrelevant,
  orRejected,
  type Payload,
  type Reader,
  rejected,
  type Settings,
  Unreadable,
} from "./reader.ts";
import { refuseUnusable } from "./unusable.ts";
import { isPayload, quote } from "./values.ts";

// The first to recognise a payload reads it. Records have no shape of their own, so they come last.
const READERS: Reader[] = [
  readSns,
  readEventBridge,
  readCloudEvent,
  refuseUnusable,
  readAbsence,
  readDirectoryRead,
  readNative,
  readOkta,
  readEntra,
  readScim,
  readRecords,
];

/** Whether a payload is an event or an envelope, and so is not read through a field mapping. */
export const isEvent = (payload: Payload, config: Settings): boolean =>
  READERS.some((reader) => orRejected(() => reader(payload, { config })) !== undefined);

/** Reads each entry of a message. It never throws, and returns at least one reading. */
export function readMessage(body: string, options: { config: Settings; source?: string }): Reading[] {
  if (Buffer.byteLength(body) > LIMITS.messageBytes) {
    return [rejected(`The message is over ${LIMITS.messageBytes} bytes. Send it in parts.`)];
  }
  const readings: Reading[] = [];
  let visited = 0;

  // Returns false once the message has too many entries. Empty lists and envelopes are work too.
  function visit(value: unknown, context: Context, depth: number): boolean {
    if (++visited > LIMITS.entries * LIMITS.nesting) return false;
    const tooDeep = depth > LIMITS.nesting;
    if (Array.isArray(value) && !tooDeep) {
      return value.length <= LIMITS.entries && value.every((entry) => visit(entry, context, depth + 1));
    }
    const read = tooDeep
      ? [rejected(`The event is inside more than ${LIMITS.nesting} envelopes and lists. Send it bare.`)]
      : orRejected(() => open(value, context));
    if (!Array.isArray(read)) {
      const { holds, time = context.time, source = context.source } = read;
      const relayed = read.time === undefined ? context.relayed : read.relayed;
      return visit(holds, { config: context.config, time, relayed, source }, depth + 1);
    }
    return readings.length + read.length <= LIMITS.entries && readings.push(...read) > 0;
  }

  if (!visit(body, options, -1)) {
    return [rejected(`The message has more than ${LIMITS.entries} entries. Send it in parts.`)];
  }
  return readings.length > 0 ? readings : [irrelevant("The message holds no entries.")];
}

function open(value: unknown, context: Context): Reading[] | Contents {
  if (typeof value === "string") return { holds: parseJson(value) };
  if (!isPayload(value)) throw new Unreadable(`An event must be a JSON object, not ${quote(value)}.`);
  for (const reader of READERS) {
    const read = reader(value, context);
    if (read) return read;
  }
  const forRecords = context.source
    ? `the source ${quote(context.source)} under sources in the environment file`
    : "the message attribute source (--source)";
  throw new Unreadable(
    `Not a native event (type and person), nor Okta's, Entra's or SCIM's. HR records need ${forRecords}.`,
  );
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /JSON at position (\d+)(?: \(.*\))?$/.exec(String(error))?.[1];
    const where = position && ` (see its line ${text.slice(0, Number(position)).split("\n").length})`;
    throw new Unreadable(`The text is not valid JSON${where ?? ""}. Send one JSON event, or a list of them.`);
  }
}
