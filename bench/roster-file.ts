import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { PACKAGE_ROOT } from "#infra/package-root";
import { reportOf } from "./own-process.ts";
import { median, type Rig, range, timed } from "./rig.ts";

export const FIELDS = { id: "id", name: "name", email: "email", department: "department", status: "status" };

export interface Employee {
  id: string;
  name: string;
  email: string;
  department?: string;
  status?: string;
}

// The command's own reader and nothing else: it loads no AWS client, and prints nothing.
const PARSER = `
const { environment } = await import("#cli/command");
const { readRoster } = await import("#cli/files/read-roster");
const { readContent } = await import("#cli/files/read-text");
const { recordSource } = await import("#lib/sources/formats/hr-records");
const [file, config] = [process.argv[1], environment({})];
readRoster(file, readContent(file), recordSource(config, "hr"), config);`;

const REPORT_MEMORY = `data:text/javascript,process.on("exit", () =>
  console.error(JSON.stringify({ megabytes: process.resourceUsage().maxRSS / 1024 })))`;

/** A CSV file of the source hr. Each use of it is a new process, as it would be for an operator. */
export class RosterFile {
  readonly #rig: Rig;
  readonly #folder = mkdtempSync(join(tmpdir(), "element-access-bench-"));
  readonly #file = join(this.#folder, "staff.csv");

  static async with<Result>(
    rig: Rig,
    staff: Employee[],
    use: (file: RosterFile) => Promise<Result>,
  ): Promise<Result> {
    const file = new RosterFile(rig, staff);
    return use(file).finally(() => rmSync(file.#folder, { recursive: true }));
  }

  private constructor(rig: Rig, staff: Employee[]) {
    this.#rig = rig;
    const rows = staff.map(({ id, name, email, department = "Sales", status = "Active" }) =>
      [id, name, email, department, status].join(),
    );
    writeFileSync(this.#file, [Object.values(FIELDS).join(), ...rows].join("\n"));
  }

  async #node(...args: string[]): Promise<string> {
    const options = { env: this.#rig.sandbox.info.env, cwd: PACKAGE_ROOT };
    return (await promisify(execFile)(process.execPath, [...args, this.#file], options)).stdout;
  }

  load(...flags: string[]): Promise<string> {
    return this.#node("dist/cli/main.js", "roster", "--source", "hr", ...flags);
  }

  parseMs(): Promise<number> {
    return medianOfThree(() => this.#node("--input-type=module", "--eval", PARSER));
  }

  /** The time and the highest resident size of `explain`, each the median of three runs. */
  async explain(): Promise<{ ms: number; megabytes: number }> {
    const command = [join(PACKAGE_ROOT, "dist/cli/main.js"), "explain", "--source", "hr", this.#file];
    const sizes: number[] = [];
    const ms = await medianOfThree(async () => {
      const args = ["--import", REPORT_MEMORY, ...command];
      sizes.push((await reportOf<{ megabytes: number }>(args, this.#rig.sandbox.info.env)).megabytes);
    });
    return { ms, megabytes: median(sizes) };
  }

  dryRunMs(): Promise<number> {
    return medianOfThree(async () => {
      const report = await this.load("--dry-run");
      if (!report.includes("1 to remove")) throw new Error(`The dry run did not find the leaver:\n${report}`);
    });
  }
}

async function medianOfThree(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (const _ of range(0, 3)) times.push(await timed(work));
  return median(times);
}
