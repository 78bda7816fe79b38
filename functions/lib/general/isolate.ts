/**
 * Handles a batch together, which is cheap. If that throws, handles each item alone, so that a bad one
 * fails only itself. `handle` returns its items' failures, and must be safe to repeat.
 */
export async function isolate<Item, Failure>(
  items: Item[],
  handle: (items: Item[]) => Promise<Failure[]>,
  failure: (item: Item, error: unknown) => Failure[],
): Promise<Failure[]> {
  try {
    return await handle(items);
  } catch (error) {
    if (items.length === 1) return failure(items[0] as Item, error);
    return (await Promise.all(items.map((item) => isolate([item], handle, failure)))).flat();
  }
}
