/** A snapshot of surveyed clusters in an environment where all else is well. */
export const snapshotOf = (config, people, clusters, now, more = {}) => ({
  ...{ config, people, clusters, now },
  ...{ recorded: [], pending: [], orders: [], reviewRemovals: [], unreadable: [] },
  sweep: { at: now, errors: [], complete: true },
  ...more,
});
