// Each guide is followed word for word on the sandbox. `npm run docs` puts the real output where a page has another.
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { csvText } from "#cli/files/csv-text";
import { commandsIn, follow } from "./follow.ts";
import { blocksOf, MANUAL, read } from "./pages.ts";
import { Terminal } from "./terminal.ts";

const FROM_PRACTICE = ["connect", "offboard", "leaked-password", "temporary-access", "audit", "runbook"];
const CLUSTERS = ["lisbon", "porto", "faro"];
const ANAS = CLUSTERS.flatMap((cluster) => [`${cluster}/asilva`, `${cluster}/ana.silva@example.com`]);

const it = test.extend({
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern.
  async terminal({}, use) {
    const terminal = new Terminal();
    await use(terminal);
    await terminal.close();
  },
});

async function expectFollowed(name, terminal, before?) {
  const file = `docs/${name}.md`;
  await expect(await follow(read(file), terminal, before)).toMatchFileSnapshot(resolve(file));
}

/** Types the page's table into each row that has one of its usernames. */
function fillIn(file, page) {
  const [[, ...columns], , ...lines] = page.match(/^\|.*/gm).map((line) => line.split("|").slice(1, -1));
  const rows = parse(read(file), { bom: true, columns: true });
  for (const [usernames, ...cells] of lines)
    for (const row of rows.filter(({ username }) => usernames.includes(`\`${username}\``)))
      for (const [index, column] of columns.entries()) row[column.trim()] = cells[index].trim();
  writeFileSync(file, csvText(Object.keys(rows[0]), rows));
}

it("try-it: a leaver loses all of her accounts, and nobody else loses any", async ({ terminal }) => {
  let before: string[];
  await expectFollowed("try-it", terminal, async (command) => {
    if (command.includes(" send ")) before = await terminal.accounts();
  });
  const after = await terminal.accounts();
  expect(before.filter((account) => !after.includes(account)).sort()).toEqual(ANAS.toSorted());
});

it("deploying: observing changes no account, and enforcing removes the leaver's", async ({ terminal }) => {
  const lists = [];
  await expectFollowed("deploying", terminal, async (command) => {
    if (command.includes("claim --file"))
      fillIn(join(terminal.folder, "claims.csv"), read("docs/deploying.md"));
    if (/ roster |\/deploy/.test(command)) lists.push(await terminal.accounts());
  });
  expect(lists[1]).toEqual(lists[0]);
  const after = await terminal.accounts();
  expect(lists[0].filter((account) => !after.includes(account))).toEqual([
    "lisbon/rteixeira",
    "faro/rteixeira",
  ]);
  const left = await terminal.run("npx element-access claim --suggest left.csv --json 2>/dev/null");
  expect(JSON.parse(left)).toMatchObject({ accounts: [], skipped: [] });
});

test("deploying: at most ten commands lead from an empty folder to every account having an owner", () => {
  const [steps, rest] = read("docs/deploying.md").split("Every account has an owner.");
  const commands = blocksOf(`${steps}\n\`\`\``)
    .filter(({ lead }) => !lead.includes("To rehearse"))
    .flatMap(({ language, text }) => (language === "sh" ? text.trim().split("\n") : commandsIn(text)));
  expect(rest).toBeDefined();
  expect(commands.at(-1).command).toContain("claim --file");
  expect(commands.length).toBeLessThanOrEqual(10);
});

it.for(FROM_PRACTICE)("%s: the output is real", async (name, { terminal }) => {
  const [practice] = read("docs/try-it.md").split("can be rehearsed from this point");
  // `init` packs a tarball, which is slow, and these guides use none of its files.
  await follow(practice.replace(/^\$ .* init .*\n/m, ""), terminal);
  await expectFollowed(name, terminal);
});

test("every page that shows a command's output is followed here", () => {
  const showing = MANUAL.filter((file) => read(file).includes("```console"));
  expect(showing.sort()).toEqual(
    ["try-it", "deploying", ...FROM_PRACTICE].map((name) => `docs/${name}.md`).sort(),
  );
});
