import type { Command } from "commander";
import { print, progress } from "../terminal/output.ts";

export function register(program: Command): void {
  program
    .command("demo")
    .description("Run a short demonstration on the sandbox, with no AWS account or cluster.")
    .option("--json", "print the result as JSON")
    .addHelpText("after", "\nExample:\n  element-access demo")
    .action(demo);
}

async function demo(options: { json?: boolean }): Promise<void> {
  progress("Starting the stack and two simulated clusters on loopback…");
  const [{ startSandbox }, { story }] = await Promise.all([
    import("#sandbox/sandbox"),
    import("../starting/demo-story.ts"),
  ]);
  const sandbox = await startSandbox();
  const scenes = [];
  try {
    for await (const scene of story(sandbox)) {
      scenes.push(scene);
      const lines = scene.checks.map(({ what, found, expected }) =>
        found === expected ? `  ok   ${what}: ${found}` : `  FAIL ${what}: ${found}, not ${expected}`,
      );
      if (!options.json) print(options, scene, () => ["", scene.title, ...lines].join("\n"));
    }
  } finally {
    await sandbox.stop();
  }
  const ok = scenes.every(({ checks }) => checks.every(({ found, expected }) => found === expected));
  print(options, { ok, scenes }, () =>
    ok ? "\nAll as it should be. To try your own events: npx element-access sandbox" : "\nThe demo failed.",
  );
  if (!ok) process.exitCode = 1;
}
