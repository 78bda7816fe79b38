import { expect } from "vitest";

/** The time limit only bounds a hang. */
export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 10 });

/** A hook that gives a verdict on the first calls that match. */
export function fault(matches, verdict, times = 1) {
  let left = times;
  return (call) => (matches(call) && left-- > 0 ? verdict : undefined);
}

export function gate() {
  let resolve: () => void;
  const promise = new Promise<void>((open) => {
    resolve = open;
  });
  return { promise, resolve };
}

/** A hook that holds the first call that matches. Await `reached`, act, then `release()`. */
export function hold(matches) {
  const [reached, released] = [gate(), gate()];
  let held = false;
  const hook = async (call) => {
    if (held || !matches(call)) return;
    held = true;
    reached.resolve();
    await released.promise;
  };
  return { hook, reached: reached.promise, release: released.resolve };
}
