import type { Command } from "commander";
import { changeCommand, commandFor, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { findingsText } from "../terminal/findings.ts";
import { count, paragraphs, print, progress, when } from "../terminal/output.ts";

export function register(program: Command): void {
  changeCommand(program, "sweep", "Reconcile every cluster with the policy now.", "sweep --env dev").action(
    sweep,
  );
}

async function sweep(options: Options): Promise<void> {
  const deployment = Deployment.open(options);
  await recordCommand(deployment.config, options, "sweep", "start a sweep");
  const report = await deployment.sweep();
  const { queued, returnedEvents, rotationsStarted, held, findings, errors } = report;
  print(options, { ...report, at: when(report.at) }, () =>
    paragraphs(
      `Queued ${count(queued, "account")}, returned ${count(returnedEvents, "event")} to intake, started ${count(rotationsStarted, "rotation")}.`,
      findings.length > 0 && findingsText(findings, options),
      held > 0 &&
        `The guard holds ${count(held, "removal")}. If they are right: ${commandFor(options)("approve")}`,
      !report.policyRead &&
        "The changed policy has not reached everyone yet. The next sweep goes on with it.",
    ),
  );
  for (const error of errors) progress(error);
  if (errors.length > 0) process.exitCode = 1;
}
