import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import { Command } from "commander";
import { expect, test } from "vitest";

const program = new Command("element-access");
const files = readdirSync("cli/commands");
for (const file of files) (await import(`#cli/commands/${file.replace(".ts", "")}`)).register(program);
const below = (parent) => parent.commands.flatMap((command) => [command, ...below(command)]);
const run = (...args) => promisify(execFile)(process.execPath, ["dist/cli/main.js", ...args]);

test("every command's help has an example of that command, and every command takes --json", () => {
  for (const command of below(program)) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toMatch(new RegExp(`Example:\\n +element-access (\\w+ )?${command.name()}\\b`));
    if (command.commands.length === 0) expect(help).toContain("--json");
  }
});

test("the top help lists every command", async () => {
  const { stdout } = await run("--help");
  expect(files.filter((file) => !stdout.includes(`\n  ${file.replace(".ts", "")} `))).toEqual([]);
});

test("the demo's every check holds", async () => {
  const { ok, scenes } = JSON.parse((await run("demo", "--json")).stdout);
  expect([ok, scenes.length]).toEqual([true, 14]);
  expect(scenes.at(-1).checks.at(-1)).toMatchObject({
    what: "verify dana.weiss@example.com",
    found: "closed",
  });
});
