import { createHash } from "node:crypto";

/** The same labels always give the same numbers. */
export function randomOf(...labels) {
  let drawn = 0;
  const next = () => createHash("md5").update(`${labels}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  const below = (limit) => Math.floor(next() * limit);
  const pick = (items) => items[below(items.length)];
  return {
    below,
    pick,
    chance: (probability) => next() < probability,
    some: (items) => items.filter(() => next() < 0.5),
    /** Takes `{ choice: weight }`. */
    weighted: (weights) => pick(Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key))),
    shuffled: (items) =>
      items
        .map((item) => [next(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
