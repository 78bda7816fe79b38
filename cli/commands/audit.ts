import { type Command, InvalidArgumentError, Option } from "commander";
import { isCursor } from "#lib/stores/audit";
import { openTable } from "#lib/stores/stores";
import { ocsfEvent } from "../audit/ocsf.ts";
import { type Selection, selectEntries } from "../audit/select.ts";
import { command, environment, type Options, positive } from "../command.ts";
import { auditRow } from "../terminal/audit-row.ts";
import { duration, plain, print, progress, table, working } from "../terminal/output.ts";

function cursor(text: string): string {
  if (isCursor(text)) return text;
  throw new InvalidArgumentError("It must be an entry's cursor from `audit --json`, or 0 for the start.");
}

export function register(program: Command): void {
  command(
    program,
    "audit [who]",
    "List every change, with its cause and the time from event to effect.",
    "audit ana.silva@example.com --env dev",
  )
    .option("--days <number>", "only the last so many days", positive)
    .addOption(
      new Option("--after <cursor>", "only what was stored after the entry with this cursor; 0 is the start")
        .argParser(cursor)
        .conflicts("days"),
    )
    .addOption(
      new Option("--ocsf", "print one OCSF event a line, with its cursor in unmapped.cursor").conflicts(
        "json",
      ),
    )
    .action(audit);
}

async function audit(
  who: string | undefined,
  options: Options & Selection & { ocsf?: boolean },
): Promise<void> {
  const config = environment(options);
  const store = openTable(config).skipping(({ reason }) => {
    progress(reason);
    process.exitCode = 1;
  });
  const entries = await working("Reading the audit trail", selectEntries(config, store, who, options));
  if (options.ocsf) {
    for (const entry of entries) process.stdout.write(`${plain(JSON.stringify(ocsfEvent(config, entry)))}\n`);
    return;
  }
  const rows = entries.map(auditRow);
  print(options, rows, () =>
    rows.length === 0
      ? "The audit trail has no such entry."
      : table(
          ["TIME", "ACTION", "CLUSTER", "WHO", "ACCESS", "CAUSE", "AFTER EVENT", "AFTER RECEIPT", "WHY"],
          rows.map(({ cause, ...row }) => [
            row.time,
            row.action,
            row.cluster,
            row.username ?? row.login,
            row.access?.join(", "),
            [cause.type, cause.source && `from ${cause.source}`, cause.eventId, cause.by && `by ${cause.by}`]
              .filter(Boolean)
              .join(" "),
            duration(row.secondsFromEvent),
            duration(row.secondsFromReceipt),
            cause.reason && !row.why.includes(cause.reason)
              ? `${row.why} (reason: ${cause.reason})`
              : row.why,
          ]),
          (row) => rows[row]?.leaver,
        ),
  );
}
