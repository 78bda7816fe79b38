// npm run bench [-- PART... --write]. docs/performance.md has the method, and --write puts the figures there.
import { readFileSync, writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { progress } from "#cli/terminal/output";
import { PACKAGE_ROOT } from "#infra/package-root";
import { coldStart } from "./cold-start.ts";
import { dates } from "./dates.ts";
import { directoryRead } from "./directory-read.ts";
import { employees, reading } from "./employees.ts";
import { tableOf, time, withSection } from "./figures.ts";
import { leaversFirst } from "./leavers-first.ts";
import { Rig } from "./rig.ts";
import { headCount, scale, speed } from "./throughput.ts";

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

const PAGE = join(PACKAGE_ROOT, "docs", "performance.md");
const USUAL = {
  speed,
  "leavers-first": leaversFirst,
  scale,
  "cold-start": coldStart,
  directory: directoryRead,
  dates,
  employees,
  reading,
};
/** This takes minutes and has no target, so it runs only by name. */
const LONG = { "head-count": headCount };
const PARTS = new Map(Object.entries({ ...USUAL, ...LONG }));

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});
const parts = (positionals.length > 0 ? positionals : Object.keys(USUAL)).map((name) => {
  const measure = PARTS.get(name);
  if (!measure)
    throw new Error(`There is no part "${name}". The parts are: ${[...PARTS.keys()].join(", ")}.`);
  return { name, measure };
});

const machine = `${cpus().length} cores (${cpus()[0]?.model.trim()}), Node ${process.versions.node}, load average ${loadavg()[0]?.toFixed(1)} before the run.`;
console.log(machine);
for (const { name, measure } of parts) {
  progress(`Measuring ${name}…`);
  const began = performance.now();
  const table = tableOf(await Rig.run(measure));
  console.log(`\n${name}, in ${time(performance.now() - began)}\n\n${table}`);
  if (values.write)
    writeFileSync(PAGE, withSection(readFileSync(PAGE, "utf8"), name, `${table}\n\n${machine}`));
}
