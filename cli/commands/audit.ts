import type { Command } from "commander";
import { usernameOf } from "../../functions/lib/core/policy.ts";
import { normalLogin } from "../../functions/lib/core/statement.ts";
import { DAY } from "../../functions/lib/core/time.ts";
import { readAudit } from "../../functions/lib/stores/audit.ts";
import { loadPeople } from "../../functions/lib/stores/people.ts";
import { openTable } from "../../functions/lib/stores/stores.ts";
import { auditRow } from "../audit-row.ts";
import { command, environment, type Options, positive } from "../command.ts";
import { duration, print, table } from "../output.ts";
import { findPerson } from "../who.ts";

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
  const store = openTable(config);
  let entries = await readAudit(store, options.days && Math.max(0, Date.now() - options.days * DAY));
  if (who) {
    const people = await loadPeople(store, config, { names: [normalLogin(who)] }, Date.now());
    const logins = findPerson(people, who)?.logins ?? [normalLogin(who)];
    const usernames = logins.map((login) => usernameOf(config, login));
    entries = entries.filter(({ login, username = "" }) =>
      login ? logins.includes(login) : usernames.includes(username),
    );
  }
  const rows = entries.map(auditRow);
  print(options, rows, () =>
    table(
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
        row.why,
      ]),
    ),
  );
}
