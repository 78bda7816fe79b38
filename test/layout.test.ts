import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { FUNCTION_NAMES } from "../infra/function-settings.ts";

const IMPORT = /(?:^(?:import|export)\b[^;"]*?\bfrom |^import |\b(?:import|require)\(\s*)"([^"]+)"/gm;

/** Each shipped file's imports, types included: paths from the root, and packages as they are written. */
const imports = new Map(
  ["functions", "infra", "cli", "sandbox"]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => {
      const named = [...readFileSync(file, "utf8").matchAll(IMPORT)].map(([, name]) => name);
      const local = named.filter((name) => name.startsWith("."));
      const packages = named.filter((name) => !local.includes(name));
      return [file, { files: local.map((name) => join(dirname(file), name)), packages }];
    }),
);

/** The first prefix that a file has gives the prefixes of what it may import. */
const DIRECTIONS = [
  ["functions/lib/core/", ["functions/lib/core/"]],
  ["functions/lib/sources/", ["functions/lib/sources/", "functions/lib/core/"]],
  ["functions/lib/", ["functions/lib/"]],
  ...FUNCTION_NAMES.map((name) => [`functions/${name}/`, [`functions/${name}/`, "functions/lib/"]]),
  ["infra/", ["infra/", "functions/lib/"]],
  ["sandbox/", ["sandbox/", "infra/", "functions/lib/core/", "cli/enrol.ts"]],
  ...["cli/demo-story.ts", "cli/commands/demo.ts", "cli/commands/sandbox.ts"].map((file) => [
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
  expect(reachedFrom("functions/provision/handler.ts")).toContain("functions/lib/core/plan.ts");
});

test("the core has no I/O and no clock", () => {
  const core = under("functions/lib/core/");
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
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const imported = packagesOf([...imports.keys()])
    // `aws-lambda` is types alone.
    .filter((name) => !name.startsWith("node:") && name !== "aws-lambda")
    .map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0]);
  // fauxqs brings light-my-request. It is listed to hold it at the last release that supports Node 20.
  expect(new Set([...imported, "light-my-request"])).toEqual(new Set(Object.keys(dependencies)));
  expect(imported.filter((name) => name.startsWith("@cloud-copilot/"))).toEqual([]);
});

test.each(FUNCTION_NAMES)("the bundle of %s is under 2 MB", (name) => {
  expect(statSync(`dist/bundles/${name}/index.js`).size).toBeLessThan(2_000_000);
});
