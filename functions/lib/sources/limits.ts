/** Well above real use. Past one, the message or the entry is rejected. */
export const LIMITS = {
  messageBytes: 1024 * 1024,
  /** Envelopes and lists around an entry. */
  nesting: 16,
  entries: 10_000,
  /** A message with more entries is not rejected, but waits on the bulk queue. */
  entriesAtOnce: 20,
  login: 254,
  dn: 1024,
  source: 64,
  /** An id, a name or a department. */
  text: 256,
  groups: 1000,
  /** Keeps a person's facts within one DynamoDB item. */
  groupBytes: 100_000,
} as const;
