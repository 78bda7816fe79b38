import type { Command } from "commander";
import { withoutCommands } from "#core/access/doubt";
import { DISMISSIBLE } from "#core/access/doubt-kinds";
import { findingId } from "#core/access/findings";
import { command, commandFor, environment, type Options, UsageError } from "../command.ts";
import { Deployment, operatorName } from "../deployment/deployment.ts";
import { plain, print } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "dismiss <id>",
    "Take a doubt out of `status` until new evidence comes.",
    'dismiss 3f9a1c07be --reason "A namesake in Sales" --env dev',
  )
    .requiredOption("--reason <text>", "why there is nothing to do, for the audit trail")
    .action(dismiss);
}

async function dismiss(id: string, options: Options & { reason: string }): Promise<void> {
  const reason = options.reason.trim();
  if (!reason || reason === "TEXT")
    throw new UsageError("--reason needs your own words, for the audit trail.");
  const deployment = new Deployment(environment(options));
  const { doubts, clusters } = await deployment.survey();
  const finding = [...doubts, ...clusters.flatMap(({ findings }) => findings)].find(
    (one) => findingId(one) === id,
  );
  if (!finding)
    throw new Error(`No open doubt has the id ${id}. To list them: ${commandFor(options)("status")}`);
  const { kind, login } = finding;
  if (!DISMISSIBLE.some((one) => one === kind)) {
    throw new Error(
      `A finding of the kind ${kind} cannot be dismissed. It goes when its cause does: ${finding.detail}`,
    );
  }
  await deployment.ask({
    command: "dismiss",
    id,
    login,
    detail: withoutCommands(finding),
    reason,
    by: operatorName(),
  });
  print(options, { id, kind, login, dismissed: true }, () =>
    plain(`Dismissed ${kind}${login ? ` for ${login}` : ""}. New evidence raises it again.`),
  );
}
