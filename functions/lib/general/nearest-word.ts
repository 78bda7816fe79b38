function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (row[j] ?? 0) + (from[i] === to[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}

/** The known words that a misspelling may stand for, nearest first. */
export function nearestWords(word: string, known: readonly string[]): string[] {
  const typed = word.slice(0, 100).toLowerCase();
  return known
    .map((choice) => ({ choice, distance: editDistance(typed, choice.toLowerCase()) }))
    .filter(({ choice, distance }) => distance <= Math.max(typed.length, choice.length) / 2)
    .sort((a, b) => a.distance - b.distance)
    .map(({ choice }) => choice);
}

/** The way out of a misspelling: the nearest known word, or all of them when none is near. */
export function suggest(word: string, known: readonly string[]): string {
  const [nearest] = nearestWords(word, known);
  if (nearest) return `Did you mean "${nearest}"?`;
  return known.length > 0 ? `Use one of: ${known.join(", ")}.` : "Remove it.";
}
