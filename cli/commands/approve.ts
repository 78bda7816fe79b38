import type { Command } from "commander";
import { upToDate } from "#core/findings/finding";
import { changeCommand, type Options, requireCluster } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { table } from "../terminal/columns.ts";
import { count, paragraphs, print } from "../terminal/output.ts";

export function register(program: Command): void {
  changeCommand(
    program,
    "approve",
    "Release the removals that the guard holds. `status` lists them.",
    "approve --env dev",
  )
    .option("--cluster <name>", "only on this cluster")
    .action(approve);
}

async function approve(options: Options & { cluster?: string }): Promise<void> {
  const deployment = Deployment.open(options);
  const { cluster } = options;
  if (cluster) requireCluster(deployment.config, cluster);
  const released = (await deployment.change({ command: "approve", cluster })).map(upToDate);
  print(options, { released }, () =>
    released.length > 0
      ? paragraphs(
          table(
            ["CLUSTER", "USERNAME", "WHY"],
            released.map((one) => [one.cluster, one.username, one.summary]),
          ),
          `Released ${count(released.length, "removal")}.`,
        )
      : "Nothing is held.",
  );
}
