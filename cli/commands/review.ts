import { writeFileSync } from "node:fs";
import { type Command, Option } from "commander";
import { changeCommand, type Options, positive, UsageError } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { gatherReview } from "../review/compile.ts";
import { reviewCsv } from "../review/csv.ts";
import { loadDecisions } from "../review/load-decisions.ts";
import { reviewPage } from "../review/page.ts";
import { loadedText, reviewText } from "../review/text.ts";
import { print, progress, urgent } from "../terminal/output.ts";

type ReviewOptions = Options & {
  csv?: string;
  html?: string;
  days: number;
  load?: string;
  reviewer?: string;
};

export function register(program: Command): void {
  const loading = new Option("--load <file>", "record the decisions in a CSV file that a reviewer filled in");
  changeCommand(
    program,
    "review",
    "Make an access review: every admin on every cluster, and recent leavers.",
    "review --env dev --csv review.csv --html review.html",
  )
    .option("--csv <file>", "also write a CSV file, with a column for keep or remove")
    .option("--html <file>", "also write a page that can be printed")
    .option("--days <number>", "how far back to list leavers", positive, 90)
    .addOption(loading.conflicts(["csv", "html", "days"]))
    .option("--reviewer <name>", "with --load: who made the decisions")
    .action((options: ReviewOptions) =>
      options.load === undefined ? review(options) : load(options.load, options),
    );
}

async function review(options: ReviewOptions): Promise<void> {
  if (options.reviewer) throw new UsageError("--reviewer goes with --load FILE.");
  if (options.reason) throw new UsageError("--reason goes with --load FILE.");
  const result = await gatherReview(Deployment.open(options), options.days);
  if (options.csv) writeFileSync(options.csv, reviewCsv(result));
  if (options.html) writeFileSync(options.html, reviewPage(result));
  print(options, result, () => reviewText(result, options));
  const files = [options.html, options.csv].filter(Boolean);
  if (files.length > 0 && !options.json) progress(`Wrote ${files.join(" and ")}.`);
  const { gaps } = result.completeness;
  if (gaps.length > 0) progress(urgent(`The review is incomplete: ${gaps.join("; ")}.`));
  if (result.clusters.some(({ problem }) => problem)) process.exitCode = 1;
}

async function load(file: string, options: ReviewOptions): Promise<void> {
  const reviewer = options.reviewer?.trim();
  if (!reviewer) throw new UsageError("Say who made these decisions, with --reviewer NAME.");
  const loaded = await loadDecisions(Deployment.open(options), file, reviewer);
  print(options, loaded, () => loadedText(loaded, options));
}
