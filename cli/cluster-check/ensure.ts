export function ensure(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Error(otherwise);
}

/** A check that cannot be made, through no fault of what it checks. */
export class NotTried extends Error {}
