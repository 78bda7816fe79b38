// Installs the package outside the checkout, as a user would, and runs the demo on each supported Node,
// and a new project on this one.
// `node scripts/check-package.js [tarball|git]`. It needs the npm registry, and `git` installs the last commit.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

// The first is the oldest release that `engines` admits.
const NODE_VERSIONS = ["20.19.0", "22", "24"];

const checkout = resolve(import.meta.dirname, "..");
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
// The cdk command calls STS even to synthesize, so it is pointed at a closed port on loopback.
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AWS_|ELEMENT_ACCESS)/.test(name))),
  // Without the checkout's own commands, which `npm run` puts first.
  PATH: process.env.PATH.split(":")
    .filter((entry) => !entry.endsWith("node_modules/.bin"))
    .join(":"),
  AWS_CONFIG_FILE: "/dev/null",
  AWS_SHARED_CREDENTIALS_FILE: "/dev/null",
  AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  AWS_EC2_METADATA_DISABLED: "true",
  CDK_DISABLE_CLI_TELEMETRY: "true",
  CDK_DISABLE_VERSION_CHECK: "true",
};

function run(cwd, command, ...args) {
  const line = [command, ...args].join(" ");
  console.log(line);
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
  assert.equal(status, 0, `${line} failed:\n${stdout}${stderr}`);
  return stdout;
}
const install = (cwd, ...what) =>
  run(cwd, "npm", "install", "--engine-strict", "--prefer-offline", "--no-audit", "--no-fund", ...what);
const npx = (cwd, ...args) => run(cwd, "npx", "--no", "--", ...args);

const SOURCES = {
  tarball(folder) {
    const printed = run(checkout, "npm", "pack", "--silent", "--pack-destination", folder);
    return join(folder, printed.trim().split("\n").at(-1));
  },
  git: () => `git+${pathToFileURL(checkout)}`,
};

/** Puts that version of Node first on the path while `work` runs, so that npm and the command both use it. */
function withNode(version, folder, work) {
  const fetching = ["exec", "--yes", "--prefer-offline", `--package=node@${version}`];
  const node = run(folder, "npm", ...fetching, "--", "node", "--print", "process.execPath").trim();
  const { PATH } = env;
  env.PATH = dirname(node) + delimiter + PATH;
  const running = JSON.parse(run(folder, "npm", "version", "--json")).node;
  assert.ok(`${running}.`.startsWith(`${version}.`), `npm runs on Node ${running}, and not on ${version}.`);
  work();
  env.PATH = PATH;
  console.log(`The demo ran on Node ${running}.`);
}

function checkDemo(empty, source) {
  rmSync(empty, { recursive: true, force: true });
  mkdirSync(empty);
  run(empty, "npm", "init", "--yes");
  install(empty, source);
  assert.deepEqual(sdkOf(empty), sdkOf(checkout), "The install has another AWS SDK than the one tested.");
  assert.equal(JSON.parse(npx(empty, "element-access", "demo", "--json")).ok, true);
}

const sdkOf = (folder) =>
  Object.entries(readJson(folder, "package-lock.json").packages)
    .filter(([path, { dev, inBundle }]) => !dev && !inBundle && /@(aws|aws-sdk|smithy)\/[^/]+$/.test(path))
    .map(([path, { version }]) => `${path.split("node_modules/").at(-1)}@${version}`)
    .sort();

function check(folder, source) {
  const empty = join(folder, "empty");
  for (const version of NODE_VERSIONS) withNode(version, folder, () => checkDemo(empty, source));

  const project = join(folder, "storage-access");
  npx(empty, "element-access", "init", project);
  // The project must not lean on the copy that made it.
  rmSync(empty, { recursive: true });
  install(project);
  npx(project, "element-access", "check", "--env", "dev");
  npx(project, "cdk", "synth", "--quiet", "--no-notices", "-c", "env=dev");
  const template = readFileSync(join(project, "cdk.out/element-access-dev.template.json"), "utf8");
  assert.equal(template.match(/"AWS::Lambda::Function"/g).length, 6);

  const app = join(project, "own-app.ts");
  copyFileSync(join(checkout, "docs/examples/own-app.ts"), app);
  // A type that had decayed to `any` would compile too, but would not give these errors.
  appendFileSync(
    app,
    "// @ts-expect-error\nconfig.aws.zone;\n// @ts-expect-error\naccess.eventsQueue.zone;\n",
  );
  const tsc = join(checkout, "node_modules/typescript/bin/tsc");
  run(project, "node", tsc, "own-app.ts", "--strict", "--module", "nodenext", "--skipLibCheck");
  run(project, "node", "own-app.js");
}

const [from = "tarball"] = process.argv.slice(2);
assert.ok(Object.hasOwn(SOURCES, from), `Install from "tarball" or "git", not "${from}".`);
const folder = mkdtempSync(join(tmpdir(), "element-access-package-"));
try {
  check(folder, SOURCES[from](folder));
  console.log(`The package works when installed from ${from}.`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
