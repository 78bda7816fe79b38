import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import type { FunctionName } from "#core/environment/names";
import { hasRequests } from "#core/environment/roles";

interface Settings {
  description: string;
  seconds: number;
  megabytes: number;
  reachesClusters: boolean;
}

export const FUNCTIONS: Record<FunctionName, Settings> = {
  intake: { description: "Turns events into facts", seconds: 60, megabytes: 1024, reachesClusters: false },
  provision: {
    description: "Makes accounts match the policy",
    seconds: 45,
    megabytes: 512,
    reachesClusters: true,
  },
  rotate: { description: "Rotates passwords", seconds: 30, megabytes: 256, reachesClusters: true },
  banner: {
    description: "Makes banners match the compliance file",
    seconds: 60,
    megabytes: 256,
    reachesClusters: true,
  },
  sweep: {
    description: "Finds drift, and what needs attention",
    seconds: 300,
    megabytes: 1024,
    reachesClusters: true,
  },
  operator: { description: "Answers the command line", seconds: 120, megabytes: 512, reachesClusters: true },
  directory: {
    description: "Reads the identity providers",
    seconds: 300,
    megabytes: 512,
    reachesClusters: false,
  },
  requests: {
    description: "Answers requests for temporary access",
    seconds: 60,
    megabytes: 512,
    reachesClusters: false,
  },
  // It ends before its next run begins.
  notify: { description: "Sends notifications", seconds: 55, megabytes: 512, reachesClusters: false },
};

export const FUNCTION_NAMES = Object.keys(FUNCTIONS) as FunctionName[];

/** The functions that only some environments need. */
const NEEDED_IF = {
  directory: (config: Config): boolean => directoryNames(config).length > 0,
  requests: hasRequests,
  notify: (config: Config): boolean => config.notifications !== undefined,
};
type Optional = keyof typeof NEEDED_IF;

/** The functions that an environment deploys. */
export const functionsOf = (config: Config): FunctionName[] =>
  FUNCTION_NAMES.filter((name) => NEEDED_IF[name as Optional]?.(config) ?? true);

export type ByFunction<T> = Record<Exclude<FunctionName, Optional>, T> & Partial<Record<Optional, T>>;

export const forEachFunction = <T>(config: Config, make: (name: FunctionName) => T): ByFunction<T> =>
  Object.fromEntries(functionsOf(config).map((name) => [name, make(name)])) as ByFunction<T>;
