import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { STATUS_WORDS } from "#lib/sources/formats/hr-records";
import { useStack } from "../support/stack.ts";
import { configWith, sample, statementOf } from "./samples.ts";

const page = ["sources", "rosters"].map((name) => readFileSync(`docs/${name}.md`, "utf8")).join("\n");
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n([^\`]+)`, "g"))].map((match) => match[1]);
const mapping = blocks("yaml")
  .map((block) => parse(block))
  .find(({ sources }) => sources);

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

describe("followed as written", () => {
  const stack = useStack(mapping);
  const hasAccount = (name) => stack.lisbon.usernames().includes(`${name}@example.com`);
  const tidy = (text) => text.replaceAll(`${stack.folder}/`, "").replace(/ +/g, " ").trim();

  /** Saves the page's file, runs the page's commands on it, and expects the page's output. */
  async function follow(name) {
    const [, content] = new RegExp(`as \`${name}\`:\n\n\`{3}\\w+\n([^\`]+)`).exec(page);
    const file = stack.file(name, content);
    const session = blocks("console").find((block) => block.includes(name));
    for (const [, call, output] of session.matchAll(/^\$ element-access (.+)\n([^$]*)/gm)) {
      const args = call.replace(" --env dev", "").split(" ");
      const { code, stdout } = await stack.cli(args.map((arg) => (arg === name ? file : arg)));
      expect([code, tidy(stdout)]).toEqual([0, tidy(output)]);
    }
  }

  function oktaRemoval(name) {
    const { detail } = sample("okta/eventbridge-group-remove.json");
    const user = { type: "User", id: `00u-${name}`, alternateId: `${name}@example.com` };
    const group = { type: "UserGroup", id: "00g-admins", displayName: "storage-admins" };
    return { ...detail, published: "2026-03-09T09:00:00Z", target: [user, group] };
  }

  function entraRemoval(name) {
    const user = { type: "User", id: `id-${name}`, userPrincipalName: `${name}@example.com` };
    const group = { type: "Group", id: "id-admins", displayName: "storage-admins" };
    const [{ properties }] = sample("entra/monitor-group-remove.json").records;
    return { ...properties, activityDateTime: "2026-03-09T09:00:00Z", targetResources: [user, group] };
  }

  test("an event makes an account, and a roster removes it and makes another", async () => {
    await follow("joiner.json");
    expect(["ana.silva", "dee.ray"].map(hasAccount)).toEqual([true, false]);
    await follow("staff.csv");
    expect(["ana.silva", "dee.ray"].map(hasAccount)).toEqual([false, true]);
  });

  test("members loaded as native events lose their accounts when a directory removes them", async () => {
    await follow("members.jsonl");
    await stack.send(oktaRemoval("bo.lind"));
    expect(["bo.lind", "cy.tan"].map(hasAccount)).toEqual([false, true]);
    await stack.send(entraRemoval("cy.tan"));
    expect(hasAccount("cy.tan")).toBe(false);
    await follow("members.jsonl");
    expect(["bo.lind", "cy.tan"].map(hasAccount)).toEqual([false, false]);
  });

  test("so does a member loaded from a roster, and restating the group is only a finding", async () => {
    const file = stack.file(
      "members.csv",
      `${blocks("csv")[0].split("\n")[0]}\nE9,eva.mar@example.com,Eva,Mar,storage-admins,Active,\n`,
    );
    await stack.cli(["roster", "--source", "hr", "--as-of", "2026-03-02", file]);
    expect(hasAccount("eva.mar")).toBe(true);
    await stack.send(oktaRemoval("eva.mar"));
    expect(hasAccount("eva.mar")).toBe(false);

    await stack.cli(["roster", "--source", "hr", file]);
    await stack.sweep();
    expect(hasAccount("eva.mar")).toBe(false);
    expect(await stack.cli(["status"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("eva.mar"),
    });
  });
});
