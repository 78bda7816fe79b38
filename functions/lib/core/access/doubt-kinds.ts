/** The doubts that `dismiss` can settle. */
export const DISMISSIBLE = [
  "possible-leave",
  "leave-called-off",
  "suspension-ended",
  "offer-withdrawn",
  "groups-not-listed",
  "sources-disagree",
  "stale-roster",
  "number-mismatch",
  "unknown-to-source",
  "silent-source",
] as const;

const DOUBT_KINDS = [...DISMISSIBLE, "directory-unread", "group-unbound", "review-removal"] as const;

/** The findings that no one cluster's listing shows: about a person, a source or a reviewer's decision. */
export type DoubtKind = (typeof DOUBT_KINDS)[number];

export const isDoubt = ({ kind }: { kind: string }): boolean => DOUBT_KINDS.some((one) => one === kind);
