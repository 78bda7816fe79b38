#!/usr/bin/env node
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { PACKAGE_ROOT } from "#infra/package-root";
import { UsageError } from "./command.ts";
import { explainError } from "./terminal/explain-error.ts";
import { progress, urgent } from "./terminal/output.ts";

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

// The order of the help. The commands themselves are the files in commands/.
const ORDER = [
  "demo",
  "init",
  "check",
  "sandbox",
  "cluster",
  "directory",
  "send",
  "explain",
  "roster",
  "credential",
  "access",
  "rotate",
  "banner",
  "status",
  "why",
  "audit",
  "review",
  "sweep",
  "plan",
  "approve",
  "claim",
  "adopt",
  "revoke",
  "verify",
  "link",
  "dismiss",
  "rejected",
];
const COMMANDS = readdirSync(new URL("commands", import.meta.url))
  .flatMap((file) => /^(\w+)\.js$/.exec(file)?.[1] ?? [])
  .sort((a, b) => ORDER.indexOf(a) - ORDER.indexOf(b));
// A call loads only its own command, since the AWS SDK is slow to load.
const called = COMMANDS.filter((name) => name === process.argv[2]);
const commands: Promise<{ register(program: Command): void }>[] = (called.length > 0 ? called : COMMANDS).map(
  (name) => import(`./commands/${name}.js`),
);

const program = new Command("element-access")
  .description(
    "Provisions and deprovisions NetApp Element administrators, rotates their passwords and sets the login banner.",
  )
  .version(JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")).version)
  .exitOverride();
for (const { register } of await Promise.all(commands)) register(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    progress(urgent(explainError(error)));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
