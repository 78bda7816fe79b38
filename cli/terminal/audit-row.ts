import type { Cause } from "#core/access/account";
import type { AuditEntry } from "#lib/stores/audit";
import { when } from "./output.ts";

export interface AuditRow extends Omit<AuditEntry, "at" | "cause"> {
  time: string;
  cause: Omit<Cause, "at" | "receivedAt"> & { time: string; received: string };
  secondsFromEvent: number;
  /** From when we could first have acted: the receipt, or the event's date if that is later. */
  secondsFromReceipt: number;
}

export function auditRow({ at, cause: { at: due, receivedAt, ...cause }, ...entry }: AuditEntry): AuditRow {
  const since = (time: number): number => Math.max(0, at - time) / 1000;
  return {
    time: when(at),
    ...entry,
    cause: { ...cause, time: when(due), received: when(receivedAt) },
    secondsFromEvent: since(due),
    secondsFromReceipt: since(Math.max(due, receivedAt)),
  };
}
