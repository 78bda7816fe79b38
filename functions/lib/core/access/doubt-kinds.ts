/** The findings that are about a person or a source, and not about one cluster. */
export type DoubtKind =
  | "possible-leave"
  | "leave-called-off"
  | "suspension-ended"
  | "offer-withdrawn"
  | "groups-not-listed"
  | "sources-disagree"
  | "stale-roster"
  | "number-mismatch"
  | "unknown-to-source"
  | "silent-source"
  | "directory-unread"
  | "group-unbound"
  | "review-removal";
