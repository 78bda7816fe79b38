export const METRIC_NAMESPACE = "ElementAccess";

/** Every metric has one dimension, `service`, whose value is the stack's name. */
export type MetricName =
  // intake, per entry
  | "EventsApplied"
  | "EventsIrrelevant"
  | "EventsRejected"
  // provision, per account
  | "AccountsCreated"
  | "AccountsChanged"
  | "AccountsRemoved"
  | "ProvisionFailures"
  | "RemovalSeconds"
  // rotate
  | "Rotations"
  | "RotationFailures"
  // banner, per run
  | "BannersWritten"
  | "BannerFailures"
  | "BannerFileInvalid"
  | "BannerTooLong"
  // directory, per run
  | "DirectoryReads"
  | "DirectoriesUnread"
  // sweep: levels, published on every run
  | "Sweeps"
  | "LateLeavers"
  | "HeldRemovals"
  | "OverdueRotations"
  | "UnreachableClusters"
  | "NewFindings"
  | "Findings";
