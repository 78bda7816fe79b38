// In observe mode everything runs, but nothing on the cluster is changed except the service account.
import type { Config, Mode } from "./config.ts";
import type { SecretKey } from "./names.ts";

export const modeOf = (config: Config, cluster: string): Mode =>
  config.clusters[cluster]?.mode ?? config.mode ?? "enforce";

/** A cluster that the file no longer names is never dialled, so it has no mode to keep to. */
export const isObserved = (config: Config, cluster: string): boolean =>
  Object.hasOwn(config.clusters, cluster) && modeOf(config, cluster) === "observe";

export const observedClusters = (config: Config): string[] =>
  Object.keys(config.clusters).filter((cluster) => isObserved(config, cluster));

/** Whether observe mode keeps a password as it is. */
export const isRotationPaused = (
  config: Config,
  { cluster, username }: Pick<SecretKey, "cluster" | "username">,
): boolean => username !== undefined && isObserved(config, cluster);

/** Why a change was not made, and the way out. */
export const observedText = (cluster: string): string =>
  `${cluster} is in observe mode, so nothing is changed there. To allow changes, set "mode: enforce" and deploy`;

/** For a request that would change these clusters. Call it before anything is stored. */
export function requireEnforced(config: Config, clusters: string[]): void {
  const observed = clusters.find((cluster) => isObserved(config, cluster));
  if (observed) throw new Error(`${observedText(observed)}.`);
}
