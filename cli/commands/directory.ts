import type { Command } from "commander";
import type { Config } from "#core/environment/config";
import { type DirectoryName, directoryNames, needsKey } from "#core/environment/directory-keys";
import type { DirectoryReplies, DirectoryRequest } from "#lib/lambda/directory-requests";
import {
  changeCommand,
  command,
  commandFor,
  commandGroup,
  environment,
  type Options,
  UsageError,
} from "../command.ts";
import { changesText, previewChanges } from "../deployment/changes.ts";
import { Deployment } from "../deployment/deployment.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { untilStored } from "../deployment/until-stored.ts";
import { checkText, connectText, syncText } from "../terminal/directory-reports.ts";
import { paragraphs, print, when, working } from "../terminal/output.ts";

interface SyncOptions extends Options {
  dryRun?: boolean;
  rebind?: boolean;
}

export function register(program: Command): void {
  const directory = commandGroup(
    program,
    "directory",
    "Connect, check and sync Okta, Entra or IAM Identity Center.",
    "directory sync --env dev",
  );
  changeCommand(
    directory,
    "connect <name>",
    "Make a key pair, store the private half, and show how to register the public half.",
    "directory connect okta --env dev",
  ).action(connect);
  command(
    directory,
    "check <name>",
    "Test the sign-in and each permission, and list the groups. Changes nothing.",
    "directory check okta --env dev",
  ).action(check);
  changeCommand(
    directory,
    "sync [name]",
    "Sync one directory now, or all of them.",
    "directory sync --env dev",
  )
    .option("--dry-run", "show the accounts that would change, and change nothing")
    .option("--rebind", "bind each role's group name to the group that has that name now")
    .action(sync);
}

function sourcesOf(config: Config): DirectoryName[] {
  const sources = directoryNames(config);
  if (sources.length > 0) return sources;
  throw new UsageError(`${config.name} syncs no directory. Add one under \`directories\`, and deploy.`);
}

function sourceCalled(config: Config, name: string): DirectoryName {
  const sources = sourcesOf(config);
  const source = sources.find((one) => one === name);
  if (source) return source;
  throw new UsageError(
    `${config.name} has no directory "${name}". Its directories are: ${sources.join(", ")}.`,
  );
}

const ask = <Request extends DirectoryRequest>(
  deployment: Deployment,
  request: Request,
): Promise<DirectoryReplies[Request["command"]]> =>
  working(`Waiting for ${request.source ?? "the directories"}`, deployment.invoke("directory", request));

async function connect(name: string, options: Options): Promise<void> {
  const config = environment(options);
  const source = sourceCalled(config, name);
  const next = commandFor(options)(`directory check ${source}`);
  if (!needsKey(source)) {
    const text = `${source} needs no key: the function signs in with its role. Next: ${next}`;
    return print(options, { source, needsKey: false }, () => text);
  }
  const deployment = new Deployment(config, undefined, options.reason);
  const key = await ask(deployment, { command: "connect", source, ...(await deployment.actor()) });
  print(options, { source, ...key, expiresAt: when(key.expiresAt) }, () => connectText(source, key, next));
}

async function check(name: string, options: Options): Promise<void> {
  const config = environment(options);
  const report = await ask(new Deployment(config), { command: "check", source: sourceCalled(config, name) });
  const ok = report.checks.every((one) => one.ok) && report.doubts.length === 0;
  const keys = report.keys.map((key) => ({ ...key, expiresAt: when(key.expiresAt) }));
  print(options, { ok, ...report, keys }, () => checkText(report));
  if (!ok) process.exitCode = 1;
}

async function sync(name: string | undefined, options: SyncOptions): Promise<void> {
  const config = environment(options);
  sourcesOf(config);
  const source = name === undefined ? undefined : sourceCalled(config, name);
  const deployment = new Deployment(config, undefined, options.reason);
  const { dryRun, rebind } = options;
  if (!dryRun) await recordCommand(config, options, "directory sync", `sync ${source ?? "every directory"}`);
  const actor = dryRun ? undefined : await deployment.actor();
  const reports = await ask(deployment, { command: "sync", source, dryRun, rebind, ...actor });
  const statements = reports.flatMap((report) => report.statements);
  const reads = reports.map(({ statements, at, ...report }) => ({
    ...report,
    at: when(at),
    complete: report.problems.length === 0,
    differences: statements.length,
  }));
  const texts = reports.map(syncText);
  if (reads.some(({ complete }) => !complete)) process.exitCode = 1;
  if (dryRun) {
    const preview = await working("Comparing with the clusters", previewChanges(deployment, statements));
    return print(options, { reads, changes: preview.changes, warnings: preview.warnings }, () =>
      paragraphs(...texts, changesText(preview), "This was a dry run: nothing was changed."),
    );
  }
  const stored = await working("Waiting for intake", untilStored(deployment, reports));
  const isInferred = statements.some(({ absent, membership }) => absent || membership?.inferred);
  print(options, { reads, stored }, () =>
    paragraphs(
      ...texts,
      !stored && "Some differences still wait on the events queue. They apply when intake reaches them.",
      isInferred && `Removals that are inferred wait for the next sweep: ${commandFor(options)("sweep")}`,
    ),
  );
}
