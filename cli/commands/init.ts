import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { FIRST_STEPS, projectFiles } from "../starting/project-files.ts";
import { print } from "../terminal/output.ts";

export function register(program: Command): void {
  program
    .command("init <name>")
    .description("Start a deployable project in the folder NAME.")
    .option("--json", "print the result as JSON")
    .addHelpText("after", "\nExample:\n  element-access init storage-access")
    .action((folder: string, options: { json?: boolean }) => {
      requireEmpty(folder);
      const files = projectFiles(folder);
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), content);
      }
      const steps = FIRST_STEPS.map((step) => `  ${step}`).join("\n");
      print(
        options,
        { folder, files: Object.keys(files) },
        () =>
          `Made the project ${folder === "." ? "here" : folder}. In that folder, edit environments/dev.yaml and run:\n\n${steps}\n\nIt starts in observe mode, which changes no account until you set "mode: enforce". The next steps are in node_modules/element-access/docs/deploying.md.`,
      );
    });
}

function requireEmpty(folder: string): void {
  if (!existsSync(folder)) return;
  if (statSync(folder).isDirectory() && readdirSync(folder).every((entry) => entry === ".git")) return;
  throw new Error(`${folder} already exists and is not an empty folder. Choose another name.`);
}
