import { readdirSync } from "node:fs";
import { Command } from "commander";
import { expect, test } from "vitest";

/** These change nothing in an environment or on a cluster. */
const READ_ONLY = [
  ...["audit", "check", "demo", "explain", "init", "plan", "sandbox", "status", "verify", "why"],
  ...["access list", "banner show", "credential show", "directory check", "rejected list"],
];

const program = new Command();
for (const file of readdirSync("cli/commands"))
  (await import(`#cli/commands/${file.replace(".ts", "")}`)).register(program);

const leaves = (command, words = []) =>
  command.commands.length > 0
    ? command.commands.flatMap((one) => leaves(one, [...words, one.name()]))
    : [{ name: words.join(" "), takesReason: command.options.some(({ long }) => long === "--reason") }];

test("every command that changes something takes --reason, and no other does", () => {
  const commands = leaves(program);
  expect(commands).toContainEqual({ name: "credential manage", takesReason: true });
  expect(commands.filter(({ name, takesReason }) => takesReason === READ_ONLY.includes(name))).toEqual([]);
});
