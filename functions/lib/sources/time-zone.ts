import { DAY } from "#lib/general/time";

const MOST_CACHED_DAYS = 50_000;

interface Zone {
  format: Intl.DateTimeFormat;
  /** The offset at each UTC midnight seen so far. Asking `Intl` costs more than the rest of a row. */
  offsets: Map<number, number>;
}

const zones = new Map<string, Zone>();

/**
 * The instant at which the zone's clocks show `wall` (a clock reading, written as if it were UTC).
 * A reading that comes twice is the first. One that the clocks skip moves forward with them.
 */
export function instantIn(timeZone: string, wall: number): number {
  if (timeZone === "UTC") return wall;
  const zone = zoneNamed(timeZone);
  const day = Math.floor(wall / DAY);
  const [before, after] = [offsetOnDay(zone, day - 1), offsetOnDay(zone, day + 2)];
  if (before === after) return wall - before;
  return wall - ([before, after].find((offset) => offsetAt(zone, wall - offset) === offset) ?? before);
}

/** Reads `+01`, `-0800` or `-00:36:45`. Text with no sign, such as `Z`, is UTC. */
export function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):?(\d\d)?:?(\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function zoneNamed(timeZone: string): Zone {
  const zone = zones.get(timeZone) ?? {
    format: new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }),
    offsets: new Map(),
  };
  zones.set(timeZone, zone);
  return zone;
}

const offsetAt = (zone: Zone, instant: number): number => offsetIn(zone.format.format(instant));

function offsetOnDay(zone: Zone, day: number): number {
  if (zone.offsets.size > MOST_CACHED_DAYS) zone.offsets.clear();
  const offset = zone.offsets.get(day) ?? offsetAt(zone, day * DAY);
  zone.offsets.set(day, offset);
  return offset;
}
