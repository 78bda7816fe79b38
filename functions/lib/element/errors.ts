/**
 * `unreachable` includes a cluster that answers, but with nothing usable, as during an upgrade.
 * After `unknown-outcome` the write may or may not have been applied: list again and look.
 * After `observed` it was not sent, since the cluster is in observe mode.
 */
export type Failure =
  "unreachable" | "certificate" | "wrong-password" | "refused" | "unknown-outcome" | "observed";

export class ElementError extends Error {
  override readonly name = "ElementError";
  readonly kind: Failure;
  /** The cluster's own name for the error, such as `xPermissionDenied`. */
  readonly code?: string;

  constructor(kind: Failure, message: string, code?: string) {
    super(message);
    this.kind = kind;
    this.code = code;
  }
}

export const failedWith = (error: unknown, ...kinds: Failure[]): error is ElementError =>
  error instanceof ElementError && kinds.includes(error.kind);
