export const DAY = 86_400_000;

/** A time before this is plainly wrong. */
export const EARLIEST_TIME = Date.UTC(2000, 0, 1);
