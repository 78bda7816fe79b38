import { setTimeout as pause } from "node:timers/promises";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { serviceSecret, stackName } from "#core/environment/names";
import { USUAL_LAG_MS } from "#lib/stores/read-lag";
import type { Secrets } from "#lib/stores/secrets";
import { type Authenticate, ElementClient } from "./client.ts";
import { ElementError, failedWith } from "./errors.ts";
import { ObservingTransport } from "./observing-transport.ts";
import { Transport } from "./transport.ts";

export class NotEnrolled extends Error {
  constructor(cluster: string) {
    super(`${cluster}: not enrolled. Run: element-access cluster enrol ${cluster}`);
  }
}

export type Clusters = (name: string) => ElementClient;

/** One client per cluster, logged in as the service account, and kept for as long as the function is warm. */
export function serviceClients(config: Config, secrets: Secrets, warn: (message: string) => void): Clusters {
  const clients = new Map<string, ElementClient>();
  return (name) => {
    const client =
      clients.get(name) ??
      new ElementClient(transportTo(config, name, warn), serviceLogin(config, secrets, name));
    clients.set(name, client);
    return client;
  };
}

function transportTo(config: Config, name: string, warn: (message: string) => void): Transport {
  const cluster = Object.hasOwn(config.clusters, name) ? config.clusters[name] : undefined;
  if (!cluster) throw new Error(`${name}: the deployed configuration has no such cluster`);
  return isObserved(config, name)
    ? new ObservingTransport(name, cluster, stackName(config), warn)
    : new Transport(name, cluster, warn);
}

/** Logs in as the service account, also in the middle of its rotation. */
export function serviceLogin(config: Config, secrets: Secrets, cluster: string): Authenticate {
  let working: string | undefined;
  const stored = async (stage: string): Promise<string | undefined> =>
    (await secrets.read(serviceSecret(cluster), { stage }))?.password;
  let refusedBefore = false;
  const afterLag = async (stage: string): Promise<string | undefined> => {
    if (refusedBefore) return undefined;
    await pause(USUAL_LAG_MS / 2);
    return stored(stage);
  };
  const candidates = [
    async (): Promise<string | undefined> => working,
    () => stored("AWSCURRENT"),
    () => stored("AWSPENDING"),
    // The pending password may have been promoted between the two reads.
    () => stored("AWSCURRENT"),
    // All three reads may have been stale.
    () => afterLag("AWSPENDING"),
    () => afterLag("AWSCURRENT"),
  ];
  return async (attempt) => {
    const tried = new Set<string>();
    for (const candidate of candidates) {
      const password = await candidate();
      if (password === undefined || tried.has(password)) continue;
      tried.add(password);
      try {
        working = password;
        const result = await attempt({ username: stackName(config), password });
        refusedBefore = false;
        return result;
      } catch (error) {
        if (!failedWith(error, "wrong-password")) throw error;
        if (working === password) working = undefined;
      }
    }
    refusedBefore = true;
    if (tried.size === 0) throw new NotEnrolled(cluster);
    const advice = `Run: element-access cluster enrol ${cluster}`;
    throw new ElementError(
      "wrong-password",
      `${cluster}: the service account's password gets 401. ${advice}`,
    );
  };
}
