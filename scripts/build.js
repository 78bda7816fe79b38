// Compiles the package into dist/, and bundles each function into dist/bundles/NAME/index.js.
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
const functions = readdirSync("functions").filter((name) => existsSync(`functions/${name}/handler.ts`));
await build({
  entryPoints: Object.fromEntries(functions.map((name) => [`${name}/index`, `functions/${name}/handler.ts`])),
  outdir: "dist/bundles",
  bundle: true,
  minify: true,
  keepNames: true,
  platform: "node",
  format: "cjs",
  target: "node20",
  mainFields: ["module", "main"],
  conditions: ["element-access-source", "module"],
});
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], {
  stdio: "inherit",
});
if (status !== 0) process.exit(1);
copyFileSync("sandbox/demo.yaml", "dist/sandbox/demo.yaml");
if (existsSync("dist/cli/main.js")) chmodSync("dist/cli/main.js", 0o755);
