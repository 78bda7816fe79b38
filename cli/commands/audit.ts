import type { Command } from "commander";
import { usernameOf } from "#core/access/policy";
import { normalLogin } from "#core/facts/statement";
import { loadPeople } from "#lib/flows/load-people";
import { DAY } from "#lib/general/time";
import { readAudit } from "#lib/stores/audit";
import { openTable } from "#lib/stores/stores";
import { command, environment, type Options, positive } from "../command.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { findPerson } from "../deployment/who.ts";
import { auditRow } from "../terminal/audit-row.ts";
import { duration, print, progress, table, working } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "audit [who]",
    "List every change, with its cause and the time from event to effect.",
    "audit ana.silva@example.com --env dev",
  )
    .option("--days <number>", "only the last so many days", positive)
    .action(audit);
}

async function audit(who: string | undefined, options: Options & { days?: number }): Promise<void> {
  const config = environment(options);
  const store = openTable(config).skipping(({ reason }) => {
    progress(reason);
    process.exitCode = 1;
  });
  const since = options.days && Math.max(0, Date.now() - options.days * DAY);
  let entries = await working("Reading the audit trail", readAudit(store, since));
  if (who) {
    const people = await loadPeople(store, config, { names: [normalLogin(who)] }, Date.now());
    const person = findPerson(people, who);
    const logins = person?.logins ?? [normalLogin(who)];
    const usernames = logins.map((login) => usernameOf(config, login));
    entries = entries.filter(({ login, username = "" }) =>
      login ? logins.includes(login) : usernames.includes(username),
    );
    if (!person && entries.length === 0) throw await unknownPerson(store, config, who);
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
