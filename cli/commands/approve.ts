import type { Command } from "commander";
import { observedClusters, observedText } from "#core/environment/mode";
import { upToDate } from "#core/findings/finding";
import { changeCommand, type Options, requireCluster } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { table } from "../terminal/columns.ts";
import { count, paragraphs, print, progress } from "../terminal/output.ts";

export function register(program: Command): void {
  changeCommand(
    program,
    "approve [ids...]",
    "Release the removals that the guard or the limit on leavers holds: all, or those with these ids from `status`.",
    "approve --env dev",
  )
    .option("--cluster <name>", "only on this cluster")
    .action(approve);
}

async function approve(ids: string[], options: Options & { cluster?: string }): Promise<void> {
  const deployment = Deployment.open(options);
  const { cluster } = options;
  if (cluster) requireCluster(deployment.config, cluster);
  if (ids.length > 0) await deployment.require("approve-by-id");
  const request = {
    command: "approve",
    cluster,
    ids: ids.length > 0 ? ids : undefined,
  } as const;
  const released = (await deployment.change(request)).map(upToDate);
  const missed = ids.filter((id) => !released.some((one) => one.id === id));
  if (missed.length > 0) {
    progress(
      `The last sweep did not hold ${missed.join(", ")}, or its cause has changed. Run \`sweep\`, and then \`status\`.`,
    );
    process.exitCode = 1;
  }
  const deployed = await deployment.deployed();
  for (const name of observedClusters(deployed).filter((one) =>
    released.some(({ cluster }) => cluster === one),
  )) {
    progress(`${observedText(name)}. The approval is kept until then.`);
    process.exitCode = 1;
  }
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
