import type { Command } from "commander";
import { isDismissible } from "#core/findings/finding";
import { command, commandFor, environment, type Options, reasonOption } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { plain, print } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "dismiss <id>",
    "Close a finding until new evidence comes, or cancel an overdue order.",
    'dismiss 3f9a1c07be --reason "A namesake in Sales" --env dev',
  )
    .addOption(reasonOption("why there is nothing to do, for the audit trail").makeOptionMandatory())
    .action(dismiss);
}

async function dismiss(id: string, options: Options & { reason: string }): Promise<void> {
  const { reason } = options;
  // Every release takes this command's reason, so it goes in the request and needs no feature.
  const deployment = new Deployment(environment(options));
  const finding = (await deployment.assess()).findings.find((one) => one.id === id);
  if (!finding)
    throw new Error(`No open finding has the id ${id}. To list them: ${commandFor(options)("status")}`);
  const { kind, login, summary, evidence } = finding;
  if (!isDismissible(finding))
    throw new Error(
      `A finding of the kind ${kind} cannot be dismissed. It goes when its cause does: ${summary}`,
    );
  const order = kind === "order-overdue" ? evidence : undefined;
  await deployment.change({ command: "dismiss", id, login, detail: summary, reason, order });
  print(options, { id, kind, login, dismissed: true }, () =>
    order
      ? "The order is cancelled."
      : plain(`Dismissed ${kind}${login ? ` for ${login}` : ""}. New evidence raises it again.`),
  );
}
