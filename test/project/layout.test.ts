import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { FUNCTION_NAMES } from "#infra/function-settings";

const IMPORT = /(?:^(?:import|export)\b[^;"]*?\bfrom |^import |(?<![.\w])(?:import|require)\(\s*)"([^"]+)"/gm;

const SUBPATHS = JSON.parse(readFileSync("package.json", "utf8")).imports;

/** The file that an import names, or nothing for a package. */
function fileOf(name, importer) {
  if (name.startsWith(".")) return join(dirname(importer), name);
  const [, prefix, rest] = /^(#\w+)\/(.+)/.exec(name) ?? [];
  return prefix && join(SUBPATHS[`${prefix}/*`]["element-access-source"].replace("*", rest));
}

const filesIn = (...folders) =>
  folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".ts"));
const namedBy = (file) => [...readFileSync(file, "utf8").matchAll(IMPORT)].map(([, name]) => name);

/** Each shipped file's imports, types included: paths from the root, and packages as they are written. */
const imports = new Map(
  filesIn("functions", "infra", "cli", "sandbox").map((file) => [
    file,
    {
      files: namedBy(file).flatMap((name) => fileOf(name, file) ?? []),
      packages: namedBy(file).filter((name) => !fileOf(name, file)),
    },
  ]),
);

const lib = (...folders) => folders.map((folder) => `functions/lib/${folder}/`);
const PURE = ["collections", "error-message", "json", "shell-word", "time", "words"].map(
  (name) => `functions/lib/general/${name}.ts`,
);
const CORE = ["environment", "facts", "people", "access", "findings"].map(
  (part) => `functions/lib/core/${part}/`,
);

/** The first prefix that a file has gives the prefixes of what it may import. */
const DIRECTIONS = [
  ["functions/lib/general/", lib("general")],
  ...CORE.map((part, n) => [part, [...CORE.slice(0, n + 1), ...PURE]]),
  ["functions/lib/sources/", lib("sources", "core", "general")],
  ["functions/lib/stores/", lib("stores", "core", "general")],
  ["functions/lib/element/", lib("element", "stores", "core", "general")],
  ["functions/lib/directories/", lib("directories", "sources", "stores", "core", "general")],
  ...lib("flows", "lambda").map((folder) => [folder, ["functions/lib/"]]),
  ...FUNCTION_NAMES.map((name) => [`functions/${name}/`, [`functions/${name}/`, "functions/lib/"]]),
  ["infra/", ["infra/", "functions/lib/"]],
  ["sandbox/", ["sandbox/", "infra/", ...lib("core", "general"), "cli/deployment/enrol.ts"]],
  ...["cli/starting/demo-story.ts", "cli/commands/demo.ts", "cli/commands/sandbox.ts"].map((file) => [
    file,
    ["cli/", "infra/", "functions/lib/", "sandbox/sandbox.ts"],
  ]),
  ["cli/", ["cli/", "infra/", "functions/lib/"]],
];

const under = (prefix) => [...imports.keys()].filter((file) => file.startsWith(prefix));
const packagesOf = (files) => [...new Set(files.flatMap((file) => imports.get(file).packages))].sort();

function reachedFrom(prefix) {
  const reached = new Set(under(prefix));
  for (const file of reached) for (const next of imports.get(file).files) reached.add(next);
  return [...reached];
}

test("imports point inward, and no function imports another", () => {
  const wrong = [...imports].flatMap(([file, { files }]) => {
    const [, allowed = []] = DIRECTIONS.find(([prefix]) => file.startsWith(prefix)) ?? [];
    return files
      .filter((target) => !allowed.some((prefix) => target.startsWith(prefix)))
      .map((target) => `${file} imports ${target}`);
  });
  expect(wrong).toEqual([]);
  expect(reachedFrom("functions/provision/handler.ts")).toContain("functions/lib/core/access/plan/plan.ts");
});

/** The files that import themselves, through any chain. */
function inCycles(importsOf) {
  return [...importsOf.keys()].filter((start) => {
    const reached = new Set(importsOf.get(start).files);
    for (const file of reached) for (const next of importsOf.get(file).files) reached.add(next);
    return reached.has(start);
  });
}

test("no import closes a cycle, and one that did would be noticed", () => {
  expect(inCycles(imports)).toEqual([]);
  const config = "functions/lib/core/environment/config.ts";
  const spoiled = new Map(imports).set(config, { files: ["functions/lib/core/access/plan/plan.ts"] });
  expect(inCycles(spoiled)).toContain(config);
});

test("no import climbs two folders", () => {
  const climbing = filesIn("functions", "infra", "cli", "sandbox", "bench", "test").filter((file) =>
    namedBy(file).some((name) => name.startsWith("../../")),
  );
  expect(climbing).toEqual([]);
});

test("the core has no I/O and no clock", () => {
  const core = reachedFrom("functions/lib/core/");
  expect(packagesOf(core)).toEqual(["node:crypto", "node:util", "zod"]);
  const impure = /Date\.now\(|new Date\(\)|Math\.random|randomUUID|\bprocess\.\w|\bfetch\(/;
  expect(core.filter((file) => impure.test(readFileSync(file, "utf8")))).toEqual([]);
});

test("the simulator shares no code with the client, so that they cannot share a misreading", () => {
  const simulator = reachedFrom("sandbox/element/");
  expect(simulator).toContain("sandbox/loopback.ts");
  expect(simulator.filter((file) => !file.startsWith("sandbox/"))).toEqual([]);
});

test("nothing that is deployed knows of the sandbox", () => {
  const deployed = [...under("functions/"), ...under("infra/")];
  expect(deployed.filter((file) => /sandbox/i.test(readFileSync(file, "utf8")))).toEqual([]);
});

test("shipped code imports exactly the package's dependencies, and so never the AGPL IAM simulator", () => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const imported = packagesOf([...imports.keys()])
    // `aws-lambda` is types alone.
    .filter((name) => !name.startsWith("node:") && name !== "aws-lambda")
    .map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]);
  // fauxqs brings light-my-request. It is listed to hold it at the last release that supports Node 20.
  // So are the AWS SDK's own dependencies.
  const held = [
    "light-my-request",
    ...Object.keys(dependencies).filter((name) => /^@(aws|aws-sdk|smithy)\//.test(name)),
  ];
  expect(new Set([...imported, ...held])).toEqual(
    new Set(Object.keys({ ...dependencies, ...peerDependencies })),
  );
  // Two copies of CDK in one app do not know each other's constructs.
  expect([dependencies["aws-cdk-lib"], dependencies.constructs]).toEqual([undefined, undefined]);
  expect(imported.filter((name) => name.startsWith("@cloud-copilot/"))).toEqual([]);
});

test.each(readdirSync("dist/bundles"))("the bundle of %s is under 2 MB", (name) => {
  expect(statSync(`dist/bundles/${name}/index.js`).size).toBeLessThan(2_000_000);
});

test("the directories' stand-ins share no code with their clients", () => {
  const standIns = reachedFrom("sandbox/directories/");
  expect(standIns).toContain("sandbox/directories/okta.ts");
  expect(standIns.filter((file) => /^functions\/lib\/(directories|sources)\//.test(file))).toEqual([]);
});
