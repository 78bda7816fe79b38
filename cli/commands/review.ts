import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { command, environment, type Options, positive } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { gatherReview } from "../review/compile.ts";
import { reviewCsv } from "../review/csv.ts";
import { reviewPage } from "../review/page.ts";
import { findingsTable } from "../terminal/findings-table.ts";
import { duration, paragraphs, print, progress, table } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "review",
    "List every admin on every cluster, and recent leavers, for an auditor.",
    "review --env dev --csv review.csv --html review.html",
  )
    .option("--csv <file>", "also write a CSV file")
    .option("--html <file>", "also write a page that can be printed")
    .option("--days <number>", "how far back to list leavers", positive, 90)
    .action(review);
}

async function review(options: Options & { csv?: string; html?: string; days: number }): Promise<void> {
  const result = await gatherReview(new Deployment(environment(options)), options.days);
  const { accounts, leavers, findings, clusters } = result;
  if (options.csv) writeFileSync(options.csv, reviewCsv(result));
  if (options.html) writeFileSync(options.html, reviewPage(result));
  print(options, result, () =>
    paragraphs(
      table(
        ["CLUSTER", "USERNAME", "TYPE", "ACCESS", "OWNER", "PASSWORD DAYS", "FINDINGS", "REASON"],
        accounts.map((one) => [
          one.cluster,
          one.username,
          one.authMethod,
          one.access.join(", "),
          one.owner,
          one.passwordAgeDays,
          one.findings.join(", "),
          one.reason,
        ]),
      ),
      leavers.length > 0 &&
        table(
          ["LEAVER", "CLUSTER", "USERNAME", "LEFT", "REMOVED", "AFTER LEAVING", "AFTER NOTICE"],
          leavers.map((one) => [
            one.login,
            one.cluster,
            one.username,
            one.left,
            one.removed ?? "still has access",
            duration(one.secondsFromEvent),
            duration(one.secondsFromReceipt),
          ]),
        ),
      findings.length > 0 && findingsTable(findings),
    ),
  );
  const unlisted = clusters.filter(({ problem }) => problem).map(({ cluster }) => cluster);
  if (unlisted.length === 0) return;
  progress(`The review is incomplete: ${unlisted.join(", ")} could not be listed.`);
  process.exitCode = 1;
}
