import { HR_RECORD, type Reading } from "#core/facts/statement";
import { readCloudEvent, readEventBridge, readSns } from "./envelopes.ts";
import { readDirectoryRead } from "./formats/directory-read.ts";
import { readEntra } from "./formats/entra.ts";
import { readRecords, recordSource } from "./formats/hr-records.ts";
import { readNative } from "./formats/native.ts";
import { readOkta } from "./formats/okta.ts";
import { isRecord } from "./formats/record-layout.ts";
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
import { readRosterNote } from "./roster-notes.ts";
import { refuseUnusable } from "./unusable.ts";
import { isPayload, quote } from "./values.ts";

// The first to recognise a payload reads it. These formats name themselves, so they cannot be mistaken.
const SELF_NAMED: Reader[] = [
  readSns,
  readEventBridge,
  readCloudEvent,
  readRosterNote,
  readDirectoryRead,
  readScim,
];
// These are known by a few keys, which an HR record may have too.
const KNOWN_BY_SHAPE: Reader[] = [refuseUnusable, readNative, readOkta, readEntra];

type Opened = Reading[] | Contents;

/** Whether a payload is an event or an envelope, and so is not read through a field mapping. */
export const isEvent = (payload: Payload, context: Context): boolean =>
  readEvent(payload, context) !== undefined;

/** Reads each entry of a message. It never throws, and returns at least one reading. */
export function readMessage(body: string, options: { config: Settings; source?: string }): Reading[] {
  if (Buffer.byteLength(body) > LIMITS.messageBytes) {
    return [rejected(`The message is over ${LIMITS.messageBytes} bytes. Send it in parts.`)];
  }
  const readings: Reading[] = [];
  let steps = 0;
  for (const step of walk(body, options, -1)) {
    readings.push(...step);
    // Empty lists and envelopes are work too.
    if (readings.length > LIMITS.entries || ++steps > LIMITS.entries * LIMITS.nesting) {
      return [rejected(`The message has more than ${LIMITS.entries} entries. Send it in parts.`)];
    }
  }
  return readings.length > 0
    ? withBulkRows(readings, options.config)
    : [irrelevant("The message holds no entries.")];
}

/** More HR records than this in one message are an export, and not news of each person. */
const MOST_ROWS_ALONE = 3;

function withBulkRows(readings: Reading[], { guard }: Settings): Reading[] {
  const rows = readings.flatMap((reading) =>
    "statement" in reading && reading.statement.type === HR_RECORD ? reading.statement : [],
  );
  // A complete roster that is cut off may have few rows, but it is about those whom it lacks too.
  const absences = readings.filter((reading) => "statement" in reading && reading.statement.absent);
  // Rows that count as news pass the guard, so there may be no more of them than it allows.
  const mostAlone = Math.min(MOST_ROWS_ALONE, Math.max(1, guard?.accounts ?? Infinity));
  if (rows.length + absences.length > mostAlone) for (const statement of rows) statement.bulk = true;
  return readings;
}

/** Goes down through lists and envelopes, and yields once for each value: its readings, if it has any. */
function* walk(value: unknown, context: Context, depth: number): Generator<Reading[]> {
  if (depth > LIMITS.nesting) {
    yield [rejected(`The event is inside more than ${LIMITS.nesting} envelopes and lists. Send it bare.`)];
  } else if (Array.isArray(value)) {
    yield [];
    for (const entry of value) yield* walk(entry, context, depth + 1);
  } else {
    const opened = orRejected(() => open(value, context));
    yield Array.isArray(opened) ? opened : [];
    if (!Array.isArray(opened)) yield* walk(opened.holds, within(opened, context), depth + 1);
  }
}

/** What the nearest envelope says counts. */
function within(envelope: Contents, outer: Context): Context {
  const { time, relayed } = envelope.time === undefined ? outer : envelope;
  return {
    config: outer.config,
    source: envelope.source ?? outer.source,
    time,
    relayed,
    bulk: envelope.bulk || outer.bulk,
  };
}

function open(value: unknown, context: Context): Opened {
  if (typeof value === "string") return { holds: parseJson(value) };
  if (!isPayload(value)) throw new Unreadable(`An event must be a JSON object, not ${quote(value)}.`);
  const opened = readEvent(value, context) ?? readRecords(value, context);
  if (opened) return opened;
  const forRecords = context.source
    ? `the source ${quote(context.source)} under sources in the environment file`
    : "the message attribute source (--source)";
  throw new Unreadable(
    `Not a native event (type and person), nor Okta's, Entra's or SCIM's. HR records need ${forRecords}.`,
  );
}

function readEvent(payload: Payload, context: Context): Opened | undefined {
  const named = readWith(SELF_NAMED, payload, context);
  if (named) return named;
  const alike = readWith(KNOWN_BY_SHAPE, payload, context);
  if (!alike) return undefined;
  // What fits the mapping of the message's source is a record, unless it is a whole, usable event.
  const isUsable = Array.isArray(alike) && alike.some(({ outcome }) => outcome === "applied");
  const source = recordSource(context.config, context.source);
  return !isUsable && source && isRecord(payload, source) ? undefined : alike;
}

function readWith(readers: Reader[], payload: Payload, context: Context): Opened | undefined {
  for (const reader of readers) {
    const opened = orRejected(() => reader(payload, context));
    if (opened) return opened;
  }
  return undefined;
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
