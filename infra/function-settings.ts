import type { FunctionName } from "../functions/lib/core/names.ts";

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
    description: "Finds drift, and answers the CLI",
    seconds: 300,
    megabytes: 1024,
    reachesClusters: true,
  },
};

export const FUNCTION_NAMES = Object.keys(FUNCTIONS) as FunctionName[];

export const forEachFunction = <T>(make: (name: FunctionName) => T): Record<FunctionName, T> =>
  Object.fromEntries(FUNCTION_NAMES.map((name) => [name, make(name)])) as Record<FunctionName, T>;
