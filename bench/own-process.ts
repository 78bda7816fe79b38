import { execFile } from "node:child_process";
import { promisify } from "node:util";

// A child's peak memory starts at its parent's, so a small shell stands between.
const SHELL = ["-c", '"$@" > /dev/null || exit', "sh"];

/** Runs Node in a process of its own, since the sandbox's worker threads share their memory. Returns the flat JSON object that ends its stderr. */
export async function reportOf<Report>(args: string[], env: NodeJS.ProcessEnv): Promise<Report> {
  const { stderr } = await promisify(execFile)("sh", [...SHELL, process.execPath, ...args], { env });
  return JSON.parse(stderr.slice(stderr.lastIndexOf("{")));
}
