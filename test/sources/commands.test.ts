import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { Sandbox } from "#sandbox/sandbox";
import { credentialsFor, watchPermissions } from "../support/permissions.ts";

const ENVIRONMENT = "events/environment.yaml";
const HEADER = "employee_id,name,email,department,groups,status,start_date,end_date";
const folder = mkdtempSync(join(tmpdir(), "commands-"));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const roster = (...rows) => saved("staff.csv", `${[HEADER, ...rows].join("\r\n")}\r\n`);
const row = (name, groups = "storage-admins", status = "Active") =>
  `${name},${name},${name}@example.com,,${groups},${status},2020-01-13,`;

const run = (args, env = { ELEMENT_ACCESS_CONFIG: ENVIRONMENT }) =>
  new Promise((resolve) =>
    execFile(process.execPath, ["dist/cli/main.js", ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );

describe("explain", () => {
  test("it gives the person, the facts and the roles", async () => {
    const { code, stdout } = await run(["explain", "--json", "events/okta/eventbridge-group-add.json"]);
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject([
      {
        outcome: "applied",
        login: "ada.okafor@example.com",
        time: "2026-03-02T09:15:04.120Z",
        roles: ["admin"],
      },
    ]);
  });

  test("a rejected entry or an unreadable file exits 1, and hides no other", async () => {
    const bad = [
      "events/rejected/scim-patchop.json",
      "missing.json",
      "events/hr/roster.csv",
      saved("a.xlsx", "PK\x03\x04"),
    ];
    const causes = [/Send the whole User/, /no such file/, /needs a field mapping/, /Save it as CSV/];
    for (const [index, file] of bad.entries()) {
      const { code, stdout, stderr } = await run(["explain", file, "events/scim/user-active.json"], {});
      expect([code, stdout]).toEqual([1, expect.stringContaining("elif.demir@example.com")]);
      expect(stdout + stderr).toMatch(causes[index]);
    }
  });

  test("a long roster comes out whole, as JSON", async () => {
    const file = roster(...Array.from({ length: 2001 }, (_, n) => row(`p${n}`)));
    const { stdout } = await run(["explain", "--json", "--source", "roster", file]);
    expect(JSON.parse(stdout).map(({ line }) => line)).toEqual(Array.from({ length: 2001 }, (_, n) => n + 2));
  });
});

describe("on the sandbox", () => {
  let sandbox: Sandbox;
  let permissions: ReturnType<typeof watchPermissions>;
  beforeAll(async () => {
    sandbox = await Sandbox.start({ configFile: ENVIRONMENT });
    permissions = watchPermissions(sandbox);
  });
  afterEach(async () => expect(await permissions.denied()).toEqual([]));
  afterAll(() => sandbox?.stop());

  async function cli(...args) {
    const result = await run(args, { ...sandbox.info.env, ...credentialsFor(args) });
    await sandbox.idle();
    return result;
  }
  const load = (file, ...args) => cli("roster", file, "--source", "roster", "--json", ...args);
  const usernames = () => sandbox.clusters.lisbon.usernames();

  test("send queues a UTF-16 file of JSON Lines, and a broken line stops no other", async () => {
    const joiner = { type: "joiner", person: { email: "zoe@example.com", groups: ["storage-admins"] } };
    const file = saved(
      "events.jsonl",
      Buffer.from(`\uFEFF{oops\r\n${JSON.stringify(joiner)}\r\n`, "utf16le"),
    );
    expect(await cli("send", file)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/:1: intake will reject/),
    });
    expect(usernames()).toContain("zoe@example.com");
  });

  test("send reads HR records by --source, and sends nothing if a file is missing", async () => {
    const args = ["send", "--source", "workday", "events/hr/workday-report.json"];
    expect((await cli(...args, "missing.json")).code).toBe(1);
    expect(usernames()).not.toContain("kofi.mensah@example.com");
    await cli(...args);
    expect(usernames()).toContain("kofi.mensah@example.com");
  });

  test("roster reports a bad row and loads the good ones, but not on a dry run", async () => {
    const file = roster(row("ana"), row("bad", "", "Perhaps"), row("ben"));
    await load(file, "--dry-run");
    expect(usernames()).not.toContain("ana@example.com");

    const { code, stdout } = await load(file);
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { good: 2, rejected: [{ line: 3 }] }]);
    expect(usernames()).toEqual(expect.arrayContaining(["ana@example.com", "ben@example.com"]));
  });

  test("a row that is bad but for its end date is reported once, and still ends access", async () => {
    await load(roster(row("flo")));
    expect(usernames()).toContain("flo@example.com");
    const { code, stdout } = await load(roster(`${row("flo", "System.Object[]")}2024-01-31`));
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { rows: 1, good: 0, rejected: [{ line: 2 }] }]);
    expect(usernames()).not.toContain("flo@example.com");
  });

  test("a dry run with no deployment still checks the file, and does not say that nothing would change", async () => {
    const other = saved(
      "other.yaml",
      readFileSync(ENVIRONMENT, "utf8").replace("name: samples", "name: other"),
    );
    const args = ["roster", roster(row("hal")), "--source", "roster", "--dry-run", "--config", other];
    expect(await run(args, sandbox.info.env)).toMatchObject({
      code: 0,
      stdout: "Would queue 1 of 1 row.\n\nWhich accounts would change is not known.\n",
      stderr: expect.stringMatching(/Only the file was checked.*deployed/),
    });
  });

  test("an older export does not undo a newer one, and a future one is refused", async () => {
    await load(roster(row("cy", "")), "--as-of", "2024-03-02");
    await load(roster(row("cy")), "--as-of", "2024-03-01T23:00:00Z");
    expect(usernames()).not.toContain("cy@example.com");
    expect((await load(roster(row("cy")), "--as-of", "2999-01-01")).code).toBe(2);
    await load(roster(row("cy")), "--as-of", "2024-03-03");
    expect(usernames()).toContain("cy@example.com");
  });

  test("only --complete marks a missing person absent, and never from a file with no rows", async () => {
    await load(roster(row("dee"), row("eli")));
    const absent = async (...args) => JSON.parse((await load(roster(row("dee")), ...args)).stdout).absent;
    expect((await load(roster(), "--complete")).code).toBe(1);
    expect(await absent()).toEqual([]);
    const preview = JSON.parse(
      (await load(roster(row("dee"), row("gus")), "--complete", "--dry-run")).stdout,
    );
    expect(preview.absent).toContain("eli");
    const changes = preview.changes.map(({ action, username }) => `${action} ${username}`);
    expect(changes).toEqual(expect.arrayContaining(["add gus@example.com", "remove eli@example.com"]));
    expect(changes.join()).not.toContain("dee@");
    expect(["eli", "gus"].map((name) => usernames().includes(`${name}@example.com`))).toEqual([true, false]);
    const marked = await absent("--complete");
    expect([marked.includes("eli"), marked.includes("dee")]).toEqual([true, false]);
    expect(await absent("--complete", "--dry-run")).toEqual([]);
  });
});
