// Prints CI's last line from vitest's JSON report. Any other step that failed counts as a failure,
// and so does a run that failed outside any test: in a hook, an import or the build.
import { readFileSync } from "node:fs";

const [file, testsExit, failedSteps] = process.argv.slice(2);
const report = JSON.parse(readFileSync(file, "utf8") || "{}");
const failedTests = Math.max(report.numFailedTests ?? 0, testsExit === "0" ? 0 : 1);
const failed = failedTests + Number(failedSteps);

console.log(`${report.numPassedTests ?? 0} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
