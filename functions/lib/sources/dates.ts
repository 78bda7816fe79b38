import type { SourceConfig } from "#core/environment/config";
import { DAY } from "#lib/general/time";
import { ifReadable, Unreadable } from "./reader.ts";
import { instantIn, offsetIn } from "./time-zone.ts";
import { isBlank, quote } from "./values.ts";

export interface Calendar {
  timeZone: string;
  dateOrder?: SourceConfig["dateOrder"];
  /** The key of the environment file that sets `dateOrder`, if there is one. */
  orderKey?: string;
}

/** Which instant a date with no time means: the day's first, or the first after it. */
export type Edge = "start" | "end";

interface Spelled {
  /** The day's UTC midnight. */
  day: number;
  sinceMidnight?: number;
  offset?: number;
  /** It is an instant even at midnight. */
  exact?: true;
}

const UTC: Calendar = { timeZone: "UTC" };

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const OFFSET = "z|utc|gmt|(?:utc|gmt)?[+-](?:0\\d|1[0-4])(?::?[0-5]\\d)?";
const CLOCK = new RegExp(
  `(?:t|,? )(\\d\\d?):([0-5]\\d)(?::([0-5]\\d)(?:[.,](\\d+))?)? ?(?:([ap])\\.?m\\.?)? ?(${OFFSET})?$`,
);
// The suffix is an XML Schema date's offset, as in Workday's 2026-01-05-08:00. It is not a time.
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:z|[+-]\d\d:\d\d)?$|^(\d{4})(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<name>[a-z]{3,})\.?,?[-/ ]?(?<year>\d{4}|\d\d)$/;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,})\.?[-/ ](?<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?<year>\d{4}|\d\d)$/;
// What databases and spreadsheets write for "no date". Read as an end date, it would make a leaver.
const NO_DATE = /^(?:0+[-/.]0+[-/.]0+(?:[t ][0:.z]+)?|0+|-+|n\/a|null|none|nan|nat|[<(]?never[>)]?)$/i;
const LAST_PLACEHOLDER_DAY = Date.UTC(1900, 0, 1);
// The start of 1970 in UTC is the day before in the west.
const EPOCH_DAYS = [-DAY, 0];
const FIRST_DAY_OF_NEVER = Date.UTC(9999, 0, 1);
// OData version 2 and .NET: milliseconds since 1970, and perhaps the writer's offset.
const ODATA = /^\\?\/date\((-?\d{1,15})([+-]\d{4})?\)\\?\/$/;
// Active Directory counts steps of 100 nanoseconds since 1601. A spreadsheet shows them with an exponent.
const FILE_TIME = /^(\d{18,19}|\d[.,]\d{7,}e\+1[78]|9[.,]22\d*e\+18)$/;
const FILE_TIME_ZERO = Date.UTC(1601, 0, 1);

/** An instant that decides something, so an unreadable one is refused. */
export const readInstant = (value: unknown, place: string, calendar: Calendar, edge: Edge): number =>
  resolve(spell(value, place, calendar), calendar, edge);

/** An event's own time, which may also be seconds or milliseconds since 1970. Unreadable is nothing. */
export function readTime(value: unknown, calendar: Calendar = UTC, edge: Edge = "start"): number | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === "number" && value >= 1e9 && value < 1e10) return Math.floor(value * 1000);
  if (typeof value === "number" && value >= 1e12 && value < 1e13) return Math.floor(value);
  return ifReadable(() => readInstant(value, "time", calendar, edge));
}

/** HR's first day, or null for none. */
export function readStartDay(value: unknown, place: string, calendar: Calendar): number | null {
  const spelled = spellDay(value, place, calendar);
  return spelled ? resolve(spelled, calendar, "start") : null;
}

/** HR's end date, or null for none. Access ends at that edge of the day. */
export function readEndDay(value: unknown, place: string, calendar: Calendar, edge: Edge): number | null {
  const spelled = spellDay(value, place, calendar);
  return spelled && spelled.day < FIRST_DAY_OF_NEVER ? resolve(spelled, calendar, edge) : null;
}

/** Exports write a day as its midnight, so midnight means the day and not an instant. */
function spellDay(value: unknown, place: string, calendar: Calendar): Spelled | undefined {
  if (isBlank(value) || value === 0 || (typeof value === "string" && NO_DATE.test(value.trim())))
    return undefined;
  const spelled = spell(value, place, calendar);
  if (spelled.day <= LAST_PLACEHOLDER_DAY || EPOCH_DAYS.includes(spelled.day)) return undefined;
  return spelled.sinceMidnight || spelled.exact ? spelled : { day: spelled.day };
}

function resolve({ day, sinceMidnight, offset }: Spelled, { timeZone }: Calendar, edge: Edge): number {
  const wall = day + (sinceMidnight ?? (edge === "end" ? DAY : 0));
  return offset === undefined ? instantIn(timeZone, wall) : wall - offset;
}

function spell(value: unknown, place: string, calendar: Calendar): Spelled {
  const refuse = (why: string): never => {
    throw new Unreadable(`${place}: ${quote(value)} ${why}.`);
  };
  const invalid = (): never => refuse("is not a date. Write it like 2026-01-31 or 2026-01-31T17:00:00Z");
  if (typeof value !== "string" && typeof value !== "number") return invalid();
  const text = String(value).trim().toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  if (text.length > 64) return invalid();
  if (/^\d{5}(\.\d+)?$/.test(text)) refuse("is a spreadsheet's day number. Format the column as a date");

  if (FILE_TIME.test(text)) {
    const instant = FILE_TIME_ZERO + Math.round(Number(text.replace(",", ".")) / 10_000);
    return { ...spellInstant(instant, 0), exact: true };
  }
  if (/^\d[.,]\d+e\+\d+$/.test(text)) refuse("was rounded by a spreadsheet. Export the column as text");

  const odata = ODATA.exec(text);
  if (odata) return spellInstant(Number(odata[1]), offsetIn(odata[2] ?? "z"));

  const clock = CLOCK.exec(text);
  const day = dayOf(text.slice(0, clock?.index), calendar, refuse) ?? invalid();
  if (!clock) return { day };
  const [, hour, minute, second = 0, fraction = "", half, offset] = clock;
  if (Number(hour) > (half ? 12 : 23)) return invalid();
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  const seconds = hours * 3600 + Number(minute) * 60 + Number(second);
  const sinceMidnight = seconds * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3));
  return { day, sinceMidnight, offset: offset === undefined ? undefined : offsetIn(offset) };
}

function spellInstant(instant: number, offset: number): Spelled {
  const day = Math.floor((instant + offset) / DAY) * DAY;
  return { day, sinceMidnight: instant + offset - day, offset };
}

function dayOf(text: string, calendar: Calendar, refuse: (why: string) => never): number | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return midnight(iso[1] ?? iso[4], Number(iso[2] ?? iso[5]), Number(iso[3] ?? iso[6]));

  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups;
  if (named) {
    const month = MONTHS.findIndex((name) => name.startsWith(String(named.name))) + 1;
    return midnight(named.year, month, Number(named.day));
  }

  const [, first, second, year] = YEAR_LAST.exec(text) ?? [];
  if (!year) return undefined;
  const dayFirst = midnight(year, Number(second), Number(first));
  const monthFirst = midnight(year, Number(first), Number(second));
  if (dayFirst === undefined && monthFirst === undefined) return undefined;
  const { dateOrder, orderKey } = calendar;
  if (dateOrder) {
    return (
      (dateOrder === "day-first" ? dayFirst : monthFirst) ??
      refuse(`is not ${dateOrder}, as ${orderKey} says`)
    );
  }
  const ordersDisagree = dayFirst !== undefined && monthFirst !== undefined && dayFirst !== monthFirst;
  // With a two-digit year, the year could be the first number too.
  if (ordersDisagree || year.length === 2) {
    const way = orderKey ? `Set ${orderKey} to day-first or month-first` : "Write it like 2026-01-31";
    refuse(`is ambiguous: the day or the month could come first. ${way}`);
  }
  return dayFirst ?? monthFirst;
}

function midnight(yearText: string | undefined, month: number, day: number): number | undefined {
  let year = Number(yearText);
  if (yearText?.length === 2) {
    // A short format turns 9999-12-31, which means "never", into what looks like 1999.
    if (year === 99 && month === 12 && day === 31) return undefined;
    year += year < 69 ? 2000 : 1900;
  }
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : undefined;
}
