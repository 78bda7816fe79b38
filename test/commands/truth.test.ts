import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { writeState } from "#lib/stores/state";
import { admin, joiner, leaver, viewer } from "../support/events.ts";
import { credentialsFor } from "../support/permissions.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const ana = viewer({ email: "ana.silva@example.com" });
const TYPO = "ana.sliva@example.com";
const fails = (code, text) => ({ code, stdout: "", stderr: expect.stringMatching(text) });

const AS_TERMINAL =
  "data:text/javascript,for (const stream of [process.stdin, process.stdout, process.stderr]) Object.assign(stream, { isTTY: true, columns: 80 })";

/** Runs the command with changed variables, or with streams that claim to be a terminal 80 columns wide. */
function run(args, { terminal, typed = "", variables }) {
  const env = { ...stack.sandbox.info.env, ...credentialsFor(args), ...variables };
  const node = [...(terminal ? ["--import", AS_TERMINAL] : []), "dist/cli/main.js", ...args];
  return new Promise((resolve) => {
    const done = (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr });
    execFile(process.execPath, node, { env }, done).stdin.end(typed);
  });
}

beforeAll(() => stack.send(joiner(ana, 2)));

describe("revoke with a mistyped login", () => {
  test("asks first on a terminal", async () => {
    const result = await run(["revoke", TYPO], { terminal: true, typed: "\n" });
    expect(result).toMatchObject(fails(1, /Did you mean\W.*ana.silva@.*\[y\/N\].*Nobody was revoked/s));
  });

  test("tells a script that nobody has it, and keeps out whoever gets it later", async () => {
    const { json, stderr } = await stack.cli(["revoke", TYPO, "--json"]);
    expect(json).toMatchObject({ revoked: true, known: false, nearest: [ana.email] });
    expect(stderr).toMatch(/^Sandbox: this is test at http:\/\/127\.0\.0\.1:\d+, not in AWS\./);
    await stack.send(joiner(admin({ email: TYPO }), 2));
    expect([stack.access({ email: TYPO }), stack.access(ana)]).toEqual([undefined, ["read", "reporting"]]);
  });
});

describe("status", () => {
  test("names the leaver on a cluster that has just gone down, and the next command", async () => {
    const rui = viewer();
    await stack.send(joiner(rui, 2));
    await stack.porto.setFault("down");
    await stack.send(leaver(rui, undefined));
    const { code, stdout } = await stack.cli(["status"]);
    expect([code, stdout]).toEqual([1, expect.stringContaining(`the leaver ${rui.email} still has`)]);
    expect(stdout).toContain("Once it is back: element-access sweep");
    await stack.porto.setFault("none");
    await stack.sweep();
  });

  test("shows a doubt with the id that dismisses it, and when each source last spoke", async () => {
    const bo = viewer({ email: "bo.lind@example.com" });
    await stack.send(joiner(bo, 2));
    await stack.send(leaver({ id: "77", email: "bo.lind@example.org" }, 9, { source: "payroll" }));
    const { code, json } = await stack.cli(["status", "--json"]);
    expect([code, json.problems]).toEqual([1, [`1 possible-leave finding: ${bo.email}`]]);
    expect(json.sources).toEqual(
      ["hr", "payroll"].map((source) => ({ source, lastHeard: expect.stringMatching(/^20.*Z$/) })),
    );
    const { id } = json.findings.find(({ kind }) => kind === "possible-leave");
    expect((await stack.cli(["dismiss", id, "--reason", "A namesake"])).code).toBe(0);
  });

  test("does not say that all is well until the sweep has read what an earlier release stored", async () => {
    await stack.stores.table.delete({ pk: "state", sk: "filing" });
    const { code, stdout } = await stack.cli(["status"]);
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/sweep has not yet read everyone.*\n.*element-access sweep\n/),
    ]);
    await stack.sweep();
  });

  test("calls held removals by their name, and gives the command that releases them", async () => {
    const admins = [admin(), admin(), admin(), admin()];
    await stack.send(...admins.map((one) => joiner(one, 2)));
    await stack.deploy((config) => delete config.roles.admin);
    await stack.sweep();
    const { json } = await stack.cli(["status", "--json"]);
    expect(json.problems).toEqual([expect.stringMatching(/^4 held-removal findings/)]);
    expect(json.findings[0].actions).toEqual([["approve", json.findings[0].id]]);
    for (const { email } of admins) expect(json.problems[0]).toContain(email);
    expect(new Set(json.findings.map(({ id }) => id)).size).toBe(json.findings.length);
  });
});

test("audit fits a terminal, where a leaver's removal stands out", async () => {
  const eva = admin();
  await stack.send(joiner(eva, 2, { id: "0639ee16-0f66-42a9-a34e-33e2288a932b" }));
  await stack.send(leaver(eva, 9));
  const { stdout } = await run(["audit", eva.email], { terminal: true });
  const lines = stdout.split("\n");
  expect(lines.filter((line) => stripVTControlCharacters(line).length > 80)).toEqual([]);
  const isRed = (action) => lines.find((line) => line.includes(action)).startsWith("\u001b[31m");
  expect([isRed("created"), isRed("removed")]).toEqual([false, true]);
  expect(stdout).toContain("0639ee16-0f66-42a9-a34e-33e2288a932b");
});

describe("an error names the place, the cause and the way out", () => {
  test("for a sandbox that has stopped", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address();
    await once(server.close(), "close");
    const stopped = Object.keys(stack.sandbox.info.env)
      .filter((name) => name.startsWith("AWS_ENDPOINT_URL"))
      .map((name) => [name, `http://127.0.0.1:${port}`]);
    expect(await run(["status"], { variables: Object.fromEntries(stopped) })).toMatchObject(
      fails(1, /sandbox at \S+ does not answer: the connection was refused.*element-access sandbox/),
    );
  });

  test("for a file that cannot be written", async () => {
    expect(await stack.cli(["review", "--csv", join(stack.folder, "lost", "review.csv")])).toMatchObject(
      fails(1, /review.csv: there is no such file. Check the path/),
    );
  });

  test("for a person whom nobody knows", async () => {
    expect(await stack.cli(["audit", "ana.silva@example.org"])).toMatchObject(
      fails(1, /No source has reported ana.silva@example.org. Did you mean ana.silva@example.com/),
    );
  });

  test("for an environment file of 4 MB", async () => {
    const file = stack.file("huge.yaml", "key: value\n".repeat(400_000));
    expect(await stack.cli(["check", "--config", file])).toMatchObject(fails(1, /over the limit of 512 KB/));
  });
});

test("check warns of the starter's placeholders", async () => {
  const { json } = await stack.cli(["check", "--config", "docs/examples/starter.yaml", "--json"]);
  expect(json.warnings).toContain("aws.account still has the starter's placeholder.");
});

test("--version prints the package's", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect((await stack.cli(["--version"])).stdout).toBe(`${version}\n`);
});

test("credential show without a cluster lists the person's, and takes a short name", async () => {
  expect(await stack.cli(["credential", "show", ana.email])).toMatchObject(
    fails(2, /has a password on: lisbon, porto/),
  );
  const { json } = await stack.cli(["credential", "show", "ana.silva", "--cluster", "lisbon", "--json"]);
  expect(json).toMatchObject({ username: ana.email, password: stack.password(ana) });
  expect(await stack.cli(["credential", "show", "ana", "--cluster", "lisbon"])).toMatchObject(
    fails(1, /give all of it/),
  );
});

test("a sweep that has stopped is a gap in the review", async () => {
  await writeState(stack.stores.table, "sweep", { at: Date.UTC(2026, 2, 1), errors: [] });
  const { stderr } = await stack.cli(["review", "--json"]);
  await stack.sweep();
  expect(stderr).toContain("no sweep has finished since 2026-03-01T00:00:00Z");
});
