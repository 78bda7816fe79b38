// npm run bench [-- PART...]. docs/performance.md has the method and the figures.
import { cpus } from "node:os";
import { progress, table } from "#cli/terminal/output";
import { coldStart } from "./cold-start.ts";
import { directoryRead } from "./directory-read.ts";
import { type Figure, Rig } from "./rig.ts";
import { headCount, scale, speed } from "./throughput.ts";

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

const PARTS = new Map(
  Object.entries({
    speed,
    scale,
    "cold-start": coldStart,
    "head-count": headCount,
    directory: directoryRead,
  }),
);
const names = process.argv.length > 2 ? process.argv.slice(2) : ["speed", "scale", "cold-start", "directory"];

const figures: Figure[] = [];
for (const name of names) {
  const part = PARTS.get(name);
  if (!part) throw new Error(`There is no part "${name}". The parts are: ${[...PARTS.keys()].join(", ")}.`);
  progress(`Measuring ${name}…`);
  figures.push(...(await Rig.run(part)));
}
const rows = figures.map(({ measure, result, met }) => [
  measure,
  met === undefined ? "" : met ? "met" : "MISSED",
  result,
]);
console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
console.log(table(["MEASURE", "TARGET", "RESULT"], rows));
