export const DAY = 86_400_000;

/** A time before this is plainly wrong. */
export const EARLIEST_TIME = Date.UTC(2000, 0, 1);

export const HOUR = 3_600_000;
export const MINUTE = 60_000;

/** Exactly, as `--for` takes it: 1h30m. */
export const durationText = (seconds: number): string =>
  Object.entries({ h: Math.floor(seconds / 3600), m: Math.floor(seconds / 60) % 60, s: seconds % 60 })
    .flatMap(([unit, amount]) => (amount > 0 ? `${amount}${unit}` : []))
    .join("");

/** To the second, in UTC. */
export const timeText = (time: number | string): string =>
  new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
