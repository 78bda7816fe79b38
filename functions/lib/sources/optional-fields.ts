import type { Reading, Statement, Status } from "#core/facts/statement";
import { applied, rejected, Unreadable } from "./reader.ts";

export const endsAccess = (status: Status | undefined): boolean =>
  status === "left" || status === "suspended";

/**
 * The optional fields of one entry. A bad one rejects the entry, since what is granted must be understood,
 * but it never holds back what takes access away.
 */
export class OptionalFields {
  /** Why the first bad field is unreadable. */
  problem: string | undefined;

  /** The field's value, or nothing if it is unreadable. */
  read<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.problem ??= error.message;
      return undefined;
    }
  }

  /**
   * How the entry reads, once all its fields are in `statement`. `removal` is the part of any other entry
   * that can only take access away, and is safe to apply alone.
   */
  conclude(statement: Statement, removal?: Partial<Statement>): Reading[] {
    if (this.problem === undefined) return [applied(statement)];
    const { source, id, login, time, eventId, type } = statement;
    if (!id && !login) return [rejected(this.problem)];
    if (takesAccessAway(statement)) return [applied(statement)];
    if (!removal) return [rejected(this.problem)];
    return [
      applied({ source, id, login, time, eventId, type, ...removal }),
      rejected(`${this.problem} Only what takes access away applies.`),
    ];
  }
}

const takesAccessAway = ({ status, membership, absent }: Statement): boolean =>
  endsAccess(status) || membership?.member === false || absent === true;
