import { expect, test } from "vitest";
import { parse } from "yaml";
import { configSchema } from "#core/environment/config";
import { STATUS_WORDS } from "#lib/sources/formats/hr-records";
import { statementOf } from "../sources/samples.ts";
import { agrees, commandsIn } from "./follow.ts";
import { blocksOf, MANUAL, read } from "./pages.ts";
import { program } from "./reference.ts";

const blocks = (wanted, pages = MANUAL) =>
  pages
    .flatMap((page) => blocksOf(read(page)))
    .flatMap(({ language, text }) => (language === wanted ? text : []));

test("every YAML example is valid in an environment file", () => {
  const smallest = parse(read("docs/examples/smallest.yaml"));
  const examples = blocks("yaml").filter((text) => text !== read("docs/examples/compliance.yaml"));
  expect(examples.length).toBeGreaterThan(1);
  for (const text of examples)
    expect(configSchema.safeParse({ ...smallest, ...parse(text) }).error, text).toBeUndefined();
});

test("the native event is applied", () => {
  const [event] = blocks("json", ["docs/formats.md"]);
  expect(statementOf(JSON.parse(event))).toMatchObject({ source: "hr", id: "E1042", status: "active" });
});

test("the built-in status words are listed", () => {
  for (const [status, words] of Object.entries(STATUS_WORDS))
    expect(read("docs/formats.md").replace(/ +/g, " ")).toContain(`| ${status} | ${words.join(", ")} |`);
});

test("every command that is quoted but not run has the subcommand and the flags that it is given", () => {
  const named = (parent, word) => parent.commands.find((command) => command.name() === word);
  const quoted = [
    ...blocks("sh").flatMap((text) => text.match(/(?<=element-access ).+/g) ?? []),
    ...MANUAL.flatMap((page) => read(page).match(/(?<=[ (]`)[a-z]+ [^`\n]+(?=`)/g) ?? []),
  ].filter((call) => named(program, call.split(" ")[0]));
  const isWrong = (call) => {
    const [first, second] = call.split(" ");
    const top = named(program, first);
    const command = top.commands.length > 0 ? named(top, second) : top;
    const flags = call.match(/--[\w-]+/g) ?? [];
    return !command || flags.some((flag) => !command.options.some(({ long }) => long === flag));
  };
  expect(quoted.length).toBeGreaterThan(20);
  expect(quoted.filter(isWrong)).toEqual([]);
});

test("the README's output is a guide's, and so is real", () => {
  const [{ command, shown }] = commandsIn(blocks("text", ["README.md"])[0]);
  const guides = blocks("console").flatMap(commandsIn);
  const lines = (text) => `${text.replace(/^\[exit \d\]\n/m, "")}…\n`;
  expect(guides.some((one) => one.command === command && agrees(lines(shown), lines(one.shown)))).toBe(true);
});

test.for([
  ["another time, id and port", "ok 2026-03-02T09:00:00Z (d84d2099d2) 127.0.0.1:1\n", true],
  ["lines left out", "ok\n…\n", true],
  ["another word", "failed 2026-03-02T09:00:00Z (d84d2099d2) 127.0.0.1:1\n", false],
  ["another word beside lines left out", "failed\n…\n", false],
  ["too little", "ok\n", false],
  ["another exit code", "…\n[exit 1]\n", false],
])("whether a guide that shows %s passes", ([, shown, passes]) => {
  expect(agrees(shown, "ok 2027-01-05T10:00:00Z (3341620905) 127.0.0.1:38627\n")).toBe(passes);
});
