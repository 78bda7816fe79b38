#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { UsageError } from "./command.ts";
import { progress } from "./output.ts";

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const commands: Promise<{ register(program: Command): void }>[] = [
  // One line per command, in the order of the help.
  import("./commands/init.ts"),
  import("./commands/check.ts"),
  import("./commands/sandbox.ts"),
  import("./commands/send.ts"),
  import("./commands/explain.ts"),
  import("./commands/roster.ts"),
];

const program = new Command("element-access")
  .description("Keeps NetApp Element admin accounts, passwords and login banners right.")
  .exitOverride();
for (const { register } of await Promise.all(commands)) register(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    progress(error instanceof Error ? error.message || String(error) : String(error));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
