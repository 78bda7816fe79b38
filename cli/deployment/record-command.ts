import type { Config } from "#core/environment/config";
import type { Options } from "../command.ts";

/**
 * Audits the `--reason` of a command whose change does not pass through the operator function. Call it before the
 * change. Without a reason it calls nothing, so a job that may only send events needs no further permission.
 */
export async function recordCommand(
  config: Config,
  { reason }: Options,
  name: string,
  what: string,
): Promise<void> {
  if (reason === undefined) return;
  const { Deployment } = await import("./deployment.ts");
  await new Deployment(config, undefined, reason).change({ command: "record-command", name, what });
}
