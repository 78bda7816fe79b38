import { randomInt } from "node:crypto";

// Safe in a shell, a URL and a Basic header. 32 of them make about 190 bits.
const CLASSES = ["ABCDEFGHIJKLMNOPQRSTUVWXYZ", "abcdefghijklmnopqrstuvwxyz", "0123456789", "-_."];

/** Begins with a letter, and has every class, in case the cluster has a rule. */
export function newPassword(): string {
  const pick = (characters: string): string => characters.charAt(randomInt(characters.length));
  const anything = Array.from({ length: 28 }, () => pick(CLASSES.join("")));
  return [...CLASSES.map(pick), ...anything].join("");
}
