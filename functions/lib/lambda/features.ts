/**
 * What a stack can do that an earlier release's could not, as the command words it. During an upgrade a new
 * command meets an older stack, so it sends a request or a key only where the stack lists its feature.
 */
export const FEATURES = {
  orders: "stored orders",
  offboarding: "managed shared passwords, `verify` or `revoke --account`",
  reasons: "record of a command's --reason",
  "audit-log": "record of the order in which audit entries were stored",
  "failure-notes": "record of failed removals or of failures in intake",
  "stored-rejections": "record of rejected events that outlasts their queue",
  splits: "way to split records that no operator has linked",
  "approve-by-id": "way to approve some held removals and not others",
  "roster-notes": "record of a roster's bad rows, or hold on a roster that may be cut off",
  "bulk-queue": "queue that keeps events from waiting behind a roster",
};

export type Feature = keyof typeof FEATURES;
