import type { Config } from "#core/environment/config";
import { when } from "../terminal/output.ts";

/** A sweep that is this many periods old has stopped, and is not merely late. */
const PERIODS = 3;

/** Before the first sweep, `deployedAt` stands for the last one. */
export function stoppedSweep(
  { sweep }: Config,
  lastAt: number | undefined,
  deployedAt: number | undefined,
): string | undefined {
  const since = lastAt ?? deployedAt ?? Date.now();
  const stopped = Date.now() - since > PERIODS * sweep.everyMinutes * 60_000;
  return stopped ? `no sweep has finished since ${when(since)}` : undefined;
}
