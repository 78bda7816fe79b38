import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import type { ClusterConfig, Config } from "#core/environment/config";
import { loadEnvironment } from "#infra/environment-file";
import type { Simulator } from "./element/simulator.ts";
import { LOOPBACK } from "./loopback.ts";

export function pointedAt({ ca: _, ...cluster }: ClusterConfig, simulator: Simulator): ClusterConfig {
  return { ...cluster, endpoint: simulator.url, fingerprint: simulator.fingerprint };
}

/** Writes a loaded environment as a file, and reads it back as the CLI will. */
export function writeCopy(config: Config, file: string): Config {
  const copy = structuredClone(config);
  for (const [name, cluster] of Object.entries(copy.clusters)) {
    if (new URL(cluster.endpoint).hostname !== LOOPBACK) {
      throw new Error(
        `clusters.${name}.endpoint: the sandbox dials only ${LOOPBACK}, not ${cluster.endpoint}.`,
      );
    }
    if (!cluster.ca) continue;
    writeFileSync(join(dirname(file), `${name}.pem`), cluster.ca);
    cluster.ca = `${name}.pem`;
  }
  writeFileSync(file, stringify(copy, { aliasDuplicateObjects: false }));
  return loadEnvironment(file);
}
