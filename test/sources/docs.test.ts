import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { STATUS_WORDS } from "#lib/sources/formats/hr-records";
import { configWith, statementOf } from "./samples.ts";

const page = readFileSync("docs/sources.md", "utf8");
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n([^\`]+)`, "g"))].map((match) => match[1]);

test("the page's native event is applied", () => {
  expect(statementOf(JSON.parse(blocks("json")[0]))).toMatchObject({
    source: "hr",
    id: "E1042",
    status: "active",
  });
});

test("the page's settings are valid, and its mapping reads a record", () => {
  const configs = blocks("yaml").map((block) => configWith(parse(block)));
  const config = configs.find(({ sources }) => sources.hr);
  const record = { "Employee ID": "1", "First Name": "Ana", "Last Name": "Silva", Status: "On leave" };
  expect(statementOf(record, { config, source: "hr" })).toMatchObject({
    name: "Ana Silva",
    status: "suspended",
  });
});

test("the page lists the built-in status words", () => {
  for (const [status, words] of Object.entries(STATUS_WORDS)) {
    expect(page.replace(/ +/g, " ")).toContain(`| ${status} | ${words.join(", ")} |`);
  }
});
