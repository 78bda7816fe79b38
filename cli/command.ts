import { type Command, InvalidArgumentError, Option } from "commander";
import type { Config } from "#core/environment/config";
import { environmentPath, loadEnvironment } from "#infra/environment-file";
import { sandboxAddress } from "./deployment/sandbox-address.ts";
import { progress, shellWord } from "./terminal/output.ts";

/** A wrong call: exit 2. */
export class UsageError extends Error {}

export interface Options {
  env?: string;
  config?: string;
  json?: boolean;
  /** On a `changeCommand`. */
  reason?: string;
}

const exampleText = (example: string): string => `\nExample:\n  element-access ${example}`;

export function command(parent: Command, usage: string, description: string, example: string): Command {
  return parent
    .command(usage)
    .description(description)
    .option("--env <name>", "the environment, from environments/NAME.yaml")
    .option("--config <file>", "the environment file (default: $ELEMENT_ACCESS_CONFIG)")
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText(example));
}

const LONGEST_REASON = 1000;

function reasonText(text: string): string {
  const reason = text.trim();
  // TEXT is what the commands that `status` suggests have in its place.
  if (!reason || reason === "TEXT")
    throw new InvalidArgumentError("--reason needs your own words, for the audit trail.");
  if (reason.length > LONGEST_REASON)
    throw new InvalidArgumentError(`It must be at most ${LONGEST_REASON} characters.`);
  return reason;
}

export const reasonOption = (description = "why, for the audit trail"): Option =>
  new Option("--reason <text>", description).argParser(reasonText);

/** A command that changes something. `Deployment.open` takes its `--reason` to the audit trail. */
export const changeCommand = (...parts: Parameters<typeof command>): Command =>
  command(...parts).addOption(reasonOption());

/** The environment file that the call names, if it names one. */
export function environmentFile(options: Options): string | undefined {
  if (options.env && options.config) throw new UsageError("Give --env or --config, not both.");
  if (options.env) return environmentPath(options.env);
  return options.config ?? (process.env.ELEMENT_ACCESS_CONFIG || undefined);
}

/** For a command that calls nothing. */
export function offlineEnvironment(options: Options): Config {
  const file = environmentFile(options);
  if (!file)
    throw new UsageError("Name an environment with --env NAME, --config FILE or ELEMENT_ACCESS_CONFIG.");
  return loadEnvironment(file);
}

/** For a command that calls AWS. With a sandbox's variables still set, it must not seem to reach production. */
export function environment(options: Options): Config {
  const config = offlineEnvironment(options);
  const sandbox = sandboxAddress();
  if (sandbox) progress(`Sandbox: this is ${config.name} at ${sandbox}, not in AWS.`);
  return config;
}

/** Writes the commands that come next, for the environment that this call named. */
export const commandFor =
  ({ env, config }: Options) =>
  (words: string): string => {
    if (env) return `element-access ${words} --env ${shellWord(env)}`;
    return config ? `element-access ${words} --config ${shellWord(config)}` : `element-access ${words}`;
  };

/** For a command that has only subcommands. */
export const commandGroup = (parent: Command, name: string, description: string, example: string): Command =>
  parent.command(name).description(description).addHelpText("after", exampleText(example));

export function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

export function requireCluster(config: Config, name: string): void {
  if (Object.hasOwn(config.clusters, name)) return;
  const known = Object.keys(config.clusters).join(", ");
  throw new UsageError(`${config.name} has no cluster "${name}". Its clusters are: ${known}.`);
}
