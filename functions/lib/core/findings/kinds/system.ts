// The kinds of finding about element-access itself: its queues, orders, sweep, table, rotations and banners.
import type { Order } from "#core/access/orders";
import { timeText } from "#lib/general/time";
import { count } from "#lib/general/words";
import { kind, revokeCommand } from "./kind.ts";

/** An event that intake could not use. */
export interface Rejection {
  id: string;
  receivedAt: number;
  source?: string;
  reason: string;
}

const ORDERED: Record<Order["kind"], (order: Order) => string> = {
  rotate: ({ username = "the service account" }) => `rotate the password of ${username}`,
  adopt: ({ username, login }) => `adopt ${username ?? `the accounts of ${login}`}`,
  "remove-unmanaged": ({ username, login }) => `remove ${username ?? `the unmanaged accounts of ${login}`}`,
  forget: () => "forget the cluster",
};

export const SYSTEM_KINDS = {
  "events-stalled": kind<{ events: number; cause: string }>({
    severity: "critical",
    meaning: "Intake is failing, or an event has waited five minutes.",
    runbook: "events-waiting",
    text: ({ events, cause }) =>
      `Intake has yet to apply ${count(events, "event")}, and any may be a leaver. ${cause}`,
    advice: () => [
      ["To cut off a leaver without waiting", revokeCommand("WHO")],
      ["Once the cause is fixed", ["sweep"]],
    ],
  }),
  "event-rejected": kind<{ rejected: Rejection | number }>({
    severity: "warning",
    meaning: "An event could not be used, and nobody has replayed or discarded it.",
    runbook: "rejected-events",
    text({ rejected }) {
      if (typeof rejected === "number")
        return `The rejected queue has ${count(rejected, "event")}, and any may be a leaver.`;
      const { source, receivedAt, reason } = rejected;
      return `An event${source ? ` from ${source}` : ""}, received at ${timeText(receivedAt)}, was rejected and may be a leaver: ${reason}`;
    },
    advice: ({ rejected }) =>
      typeof rejected === "number"
        ? [["To see why", ["rejected", "list"]]]
        : [
            ["Once the cause is fixed", ["rejected", "replay", rejected.id]],
            ["If it is not needed", ["rejected", "discard", rejected.id]],
          ],
  }),
  "order-overdue": kind<{ order: Order; failure?: string }>({
    severity: "warning",
    meaning: "What an operator asked for has failed, or has waited five minutes.",
    runbook: "findings",
    text({ order, failure }) {
      const { by = "An operator", at } = order.cause;
      return `${by} asked at ${timeText(at)} to ${ORDERED[order.kind](order)}, and that is not done. Each sweep tries again.${failure ? ` The last try failed: ${failure}` : ""}`;
    },
    advice: ({ order: { shared, username = "", cluster } }) => [
      ["To try again now", ["sweep"]],
      shared && [
        "To stop managing the password",
        ["credential", "manage", username, "--undo", "--cluster", cluster],
      ],
    ],
    dismissWhen: "To cancel the order",
  }),
  "work-failed": kind<{ messages: number }>({
    severity: "warning",
    meaning: "A change to an account failed on every try.",
    runbook: "work-dead-letters",
    text: ({ messages }) =>
      `work-dlq.fifo has ${count(messages, "message")}. The sweep orders those changes again once their cluster answers.`,
    advice: () => [["To try again now", ["sweep"]]],
  }),
  "item-unreadable": kind<{ reason: string }>({
    severity: "warning",
    meaning: "A stored item fails its schema. It stops only what depends on it.",
    runbook: "findings",
    text: ({ reason }) =>
      `${reason} What depends on it is left as it is. Restore the item from point-in-time recovery, or delete it and send its facts again. The next sweep closes this finding.`,
  }),
  "sweep-stopped": kind<{ since: number }>({
    severity: "warning",
    meaning: "No sweep has finished for three of its periods.",
    runbook: "sweep-not-run",
    text: ({ since }) => `no sweep has finished since ${timeText(since)}`,
    advice: () => [["To see why", ["sweep"]]],
  }),
  "sweep-failed": kind<{ error: string }>({
    severity: "warning",
    meaning: "A part of the last sweep failed.",
    runbook: "function-errors",
    text: ({ error }) => `the last sweep: ${error}`,
    advice: () => [["To try again now", ["sweep"]]],
  }),
  "sweep-incomplete": kind<object>({
    severity: "warning",
    meaning: "The sweep has not yet read everyone since an upgrade.",
    runbook: "findings",
    text: () => "the sweep has not yet read everyone since the upgrade, so a leaver may be missing here",
    advice: () => [["To go on with it", ["sweep"]]],
  }),
  "notifications-stalled": kind<{ since: number }>({
    severity: "warning",
    meaning: "A notification has waited 15 minutes to be sent.",
    runbook: "notifications-stalled",
    text: ({ since }) =>
      `Notifications have been waiting since ${timeText(since)}. None is lost. The log of the notify function has the cause.`,
  }),
  "rotation-failed": kind<{ secret: string; failure: string }>({
    severity: "warning",
    meaning: "A password's last rotation failed.",
    runbook: "failed-rotation",
    text: ({ secret, failure }) => `${secret}: rotation failed: ${failure}`,
    advice: () => [["To try again now", ["sweep"]]],
  }),
  "rotation-overdue": kind<{ secret: string }>({
    severity: "warning",
    meaning: "A password is more than a day past `rotation.everyDays`.",
    runbook: "overdue-rotation",
    text: ({ secret }) => `${secret}: rotation is overdue`,
    advice: () => [["To start it now", ["sweep"]]],
  }),
  "banner-problem": kind<{ problem: string; observed: boolean }>({
    severity: ({ observed }) => (observed ? "info" : "warning"),
    meaning: "The compliance file is invalid, or a cluster's banner differs from it or cannot be read.",
    runbook: "banner-failures",
    text: ({ problem, observed }) => (observed ? `${problem}, and observe mode leaves it so` : problem),
    advice: () => [["To compare the file with each cluster", ["banner", "show"]]],
  }),
  "stack-outdated": kind<{ unchecked: string[] }>({
    severity: "info",
    meaning: "The deployed stack is older than the command, so some checks cannot be made.",
    runbook: "findings",
    text: ({ unchecked }) =>
      `The deployed stack is older than this command. Until it is deployed again, it has no ${unchecked.join(", no ")}.`,
  }),
};
