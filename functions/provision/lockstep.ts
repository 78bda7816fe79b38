import { mapLimited } from "#lib/general/collections";

/** A slow account keeps the others' records and secrets waiting no longer than this. */
const LONGEST_WAIT_MS = 1000;

/** Resolves once each of the other items has ended, or is waiting too. */
export type WaitForOthers = () => Promise<void>;

/**
 * Works on items, of which at most `limit` have yet to wait for the others. Those that wait go on at the same
 * moment, so that their calls to the table are made as one. `work` must not reject.
 */
export async function inLockstep<Item, Result>(
  items: Item[],
  limit: number,
  work: (item: Item, waitForOthers: WaitForOthers) => Promise<Result>,
): Promise<Result[]> {
  const waiting: (() => void)[] = [];
  let unfinished = items.length;
  let timer: NodeJS.Timeout | undefined;
  const release = (): void => {
    clearTimeout(timer);
    for (const resume of waiting.splice(0)) resume();
  };
  const releaseIfAllWait = (): void => {
    if (waiting.length === unfinished) release();
  };
  const wait = (): Promise<void> =>
    new Promise((resume) => {
      if (waiting.push(resume) === 1) timer = setTimeout(release, LONGEST_WAIT_MS);
      releaseIfAllWait();
    });

  const results: Promise<Result>[] = [];
  const start = (item: Item): Promise<void> =>
    new Promise((makeRoom) => {
      const waitForOthers = (): Promise<void> => {
        makeRoom();
        return wait();
      };
      const end = (): void => {
        makeRoom();
        unfinished--;
        releaseIfAllWait();
      };
      results.push(work(item, waitForOthers).finally(end));
    });
  await mapLimited(items, limit, start);
  return Promise.all(results);
}
