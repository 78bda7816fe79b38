import type { BannerReport } from "#core/environment/compliance";

/** What is wrong with the compliance file or a cluster's banner, a line each. */
export const bannerProblems = ({ problems, clusters }: BannerReport): string[] => [
  ...problems,
  ...clusters.flatMap(({ cluster, state, problem }) =>
    state === "differs" ? `${cluster}: the banner differs from the compliance file` : (problem ?? []),
  ),
];
