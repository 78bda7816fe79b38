import type { Trial } from "./trial.ts";

export interface Check {
  id: string;
  /** What we assume, or for a question what we do not know. */
  about: string;
  /** element-access relies on a `vital` assumption, and works either way with a `minor` one. */
  kind: "vital" | "minor" | "question";
  /** Throws if the cluster differs. Returns what it saw, if that is worth saying. */
  run(trial: Trial): Promise<string | undefined> | Promise<void>;
}
