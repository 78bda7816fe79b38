import { execFileSync, spawnSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";

const folder = mkdtempSync(join(tmpdir(), "init-"));
const project = join(folder, "Storage Access");
const installed = join(project, "node_modules/element-access");
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

// The cdk command calls STS even to synthesize, so it is pointed at a closed port on loopback.
const env = {
  PATH: process.env.PATH,
  HOME: folder,
  AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  AWS_EC2_METADATA_DISABLED: "true",
  CDK_DISABLE_CLI_TELEMETRY: "true",
  CDK_DISABLE_VERSION_CHECK: "true",
};
const node = (cwd, args, more = {}) =>
  spawnSync(process.execPath, args, { cwd, env: { ...env, ...more }, encoding: "utf8" });
const cli = (cwd, ...args) => node(cwd, [resolve("dist/cli/main.js"), ...args]);
const synth = (cwd, ...args) =>
  node(cwd, [resolve("node_modules/aws-cdk/bin/cdk"), "synth", "--quiet", "--no-notices", ...args]);

/** What `npm install` does, offline: unpack the tarball, and link only the dependencies that it declares. */
function install() {
  mkdirSync(installed, { recursive: true });
  const tarball = readJson(project, "package.json").dependencies["element-access"].replace("file:", "");
  execFileSync("tar", ["xzf", join(project, tarball), "--strip-components=1", "-C", installed]);
  const { dependencies, peerDependencies } = readJson(installed, "package.json");
  expect(readJson(project, "package.json").dependencies).toMatchObject(peerDependencies);
  for (const name of Object.keys({ ...dependencies, ...peerDependencies })) {
    mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
    symlinkSync(resolve("node_modules", name), join(project, "node_modules", name));
  }
}

beforeAll(() => {
  expect(cli(folder, "init", "Storage Access")).toMatchObject({ status: 0, stderr: "" });
  install();
});
afterAll(() => rmSync(folder, { recursive: true }));

test("a new project synthesizes from the package that it carries", () => {
  const { status, stderr } = synth(project, "-c", "env=dev");
  expect(status, stderr).toBe(0);
  const { Resources } = readJson(project, "cdk.out/element-access-dev.template.json");
  expect(Object.values(Resources).filter(({ Type }) => Type === "AWS::Lambda::Function")).toHaveLength(6);
  expect(readJson(project, "package.json").name).toBe("storage-access");
});

test("a new project's environment file points editors at the installed schema", () => {
  const [, schema] = /\$schema=(.+)/.exec(readFileSync(join(project, "environments/dev.yaml"), "utf8"));
  expect(readJson(project, "environments", schema).required).toContain("clusters");
});

test("a new project only observes, and has a limit on leavers", () => {
  expect(JSON.parse(cli(project, "check", "--env", "dev", "--json").stdout).config).toMatchObject({
    mode: "observe",
    guard: { leaversPerHour: 5 },
  });
});

test.for([
  [0, 0],
  [3, 0],
  [1, 1],
])("when plan exits %i, the workflow's step exits %i and shows the plan", ([planExits, stepExits]) => {
  const { jobs } = parse(readFileSync(join(project, ".github/workflows/element-access.yml"), "utf8"));
  const { run } = jobs.plan.steps.find(({ name }) => name === "Plan");
  const summary = join(folder, `summary-${planExits}.md`);
  const script = `npx() { echo "$@"; return ${planExits}; }\n${run}`;
  const { status } = spawnSync("bash", ["-eo", "pipefail", "-c", script], {
    cwd: folder,
    env: { ...env, ENVIRONMENT: "dev", GITHUB_STEP_SUMMARY: summary },
  });
  expect([status, readFileSync(summary, "utf8")]).toEqual([
    stepExits,
    "    element-access plan --env dev --detailed-exitcode\n",
  ]);
});

test("an installed copy can start a project too", () => {
  const { stdout, stderr } = node(folder, [join(installed, "dist/cli/main.js"), "init", "second", "--json"]);
  expect(stderr).toBe("");
  const [tarball] = readdirSync(join(folder, "second/vendor"));
  expect(JSON.parse(stdout).files).toContain(`vendor/${tarball}`);
});

test("the manual's own app compiles against the installed types, and runs", () => {
  cpSync("docs/examples/own-app.ts", join(project, "own-app.ts"));
  const tsc = resolve("node_modules/typescript/bin/tsc");
  const compiled = node(project, [tsc, "own-app.ts", "--strict", "--module", "nodenext", "--skipLibCheck"]);
  expect(compiled).toMatchObject({ status: 0, stdout: "" });
  expect(node(project, ["own-app.js"], { CDK_OUTDIR: "own.out" }).status).toBe(0);
  expect(readFileSync(join(project, "own.out/storage-tools.template.json"), "utf8")).toContain(
    "RelayDefaultPolicy",
  );
  expect(readFileSync("docs/aws.md", "utf8")).toContain(readFileSync("docs/examples/own-app.ts", "utf8"));
});

test("init leaves a folder that holds anything as it is", () => {
  mkdirSync(join(folder, "taken"));
  writeFileSync(join(folder, "taken/package.json"), "mine");
  const { status, stderr } = cli(folder, "init", "taken");
  expect([status, stderr]).toEqual([
    1,
    "taken already exists and is not an empty folder. Choose another name.\n",
  ]);
  expect(readdirSync(join(folder, "taken"))).toEqual(["package.json"]);
});

test("check says how it read the file, and what production would miss", () => {
  const { status, stdout } = cli(project, "check", "--env", "dev");
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /viewer +read, reporting +all +group storage-viewers, or department Storage Operations/,
  );
  expect(stdout).toContain("with no `senders`");
  expect(JSON.parse(cli(".", "check", "--env", "prod", "--json").stdout)).toMatchObject({
    notes: [],
    config: { name: "prod" },
  });
});

test("check and the app fail on a wrong file with its line, and no stack trace", () => {
  const text = readFileSync("docs/examples/smallest.yaml", "utf8").replace("administrator", "reports");
  writeFileSync(join(project, "wrong.yaml"), text);
  const stderr =
    'wrong.yaml:9: roles.admin.access: "reports" is not allowed here. Did you mean "reporting"?\n';
  expect(cli(project, "check", "--config", "wrong.yaml")).toMatchObject({ status: 1, stdout: "", stderr });
  const context = { CDK_CONTEXT_JSON: JSON.stringify({ config: "wrong.yaml" }) };
  expect(node(project, ["app.js"], context)).toMatchObject({ status: 1, stderr });
});

test("this repository's prod environment synthesizes, and passes CloudFormation's offline rules", () => {
  const { status, stderr } = synth(".", "-c", "env=prod", "--output", join(folder, "prod.out"));
  expect(status, stderr).toBe(0);
  expect(readJson(folder, "prod.out/validation-report.json").pluginReports).toEqual([]);
  expect(readJson(folder, "prod.out/manifest.json").missing).toBeUndefined();
});
