import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test } from "vitest";
import { csvText } from "#cli/files/csv-text";
import { ElementClient } from "#lib/element/client";
import { readFingerprint } from "#lib/element/pinned-connector";
import { Transport } from "#lib/element/transport";

const page = readFileSync("docs/day-one.md", "utf8");
const walkthrough = page.slice(page.indexOf("\n## 1."), page.indexOf("\n## On your own clusters"));

/** Each `$` line with the lines that the page shows beneath it, and the table of edits, in the page's order. */
const steps = [...walkthrough.matchAll(/^\$ (.+)\n((?:(?!\$ |```).*\n)*)|((?:^\|.*\n)+)/gm)].map(
  ([, command, shown, edits]) => ({
    command,
    shown: shown?.split("\n").filter((line) => line && line !== "…"),
    edits,
  }),
);

// With no registry, installing is a link to this checkout. Everything else is the real thing.
const OFFLINE = `
npm() { mkdir node_modules && ln -s "$CHECKOUT" node_modules/element-access; }
npx() { shift; "$NODE" "$CHECKOUT/dist/cli/main.js" "$@"; }`;

/** A shell that remembers its folder, beside a sandbox. Whenever it is asked, the answer is yes. */
class Terminal {
  home = mkdtempSync(join(tmpdir(), "element-access-test-"));
  folder = mkdtempSync(join(this.home, "empty-"));
  env = { PATH: process.env.PATH, HOME: this.home, CHECKOUT: process.cwd(), NODE: process.execPath };

  async run(command) {
    const script = `${OFFLINE}\n{ ${command}; } 2>&1 && pwd >&2`;
    const { failed, output, folder } = await new Promise((resolve) => {
      const child = execFile(
        "bash",
        ["-c", script],
        { cwd: this.folder, env: this.env },
        (failed, output, folder) => resolve({ failed, output, folder }),
      );
      child.stdin.on("error", () => {}).end("y\n");
    });
    expect(failed ? `${command}\n${output}` : undefined).toBeUndefined();
    this.folder = folder.trim();
    if (this.control) await fetch(`${this.control}/idle`);
    return output;
  }

  /** Starts it elsewhere, and pastes what it prints. */
  async startSandbox(command) {
    const args = [join(process.cwd(), "dist/cli/main.js"), ...command.split(" ").slice(2)];
    const child = spawn(process.execPath, args, {
      cwd: this.folder,
      env: this.env,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const exited = once(child, "exit");
    onTestFinished(() => child.kill() && exited);
    const [printed] = await once(child.stdout.setEncoding("utf8"), "data");
    for (const [, name, value] of printed.matchAll(/^export (\w+)='(.*)'$/gm)) this.env[name] = value;
    this.control = /Control: +(\S+)/.exec(printed)[1];
    this.clusters = [...printed.matchAll(/^# (\w+) +(https:\S+) +(\S+) +(\S+)$/gm)];
    return printed;
  }

  /** What the clusters themselves list, as `cluster/username`. */
  async accounts() {
    const lists = this.clusters.map(async ([, name, endpoint, username, password]) => {
      const fingerprint = await readFingerprint(name, { endpoint });
      const transport = new Transport(name, { endpoint, fingerprint, timeoutSeconds: 30 });
      const admins = await new ElementClient(transport, { username, password }).listAdmins();
      await transport.close();
      return admins.map((admin) => `${name}/${admin.username}`);
    });
    return (await Promise.all(lists)).flat();
  }
}

/** Types the page's table into each row that has one of its usernames. */
function edit(file, table) {
  const cellsOf = (line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.replaceAll("`", "").trim());
  const [[, ...columns], , ...lines] = table.trim().split("\n").map(cellsOf);
  const rows = parse(readFileSync(file), { bom: true, columns: true });
  for (const [username, ...cells] of lines) {
    const typed = columns.map((column, index) => [column, cells[index]]).filter(([, cell]) => cell);
    for (const row of rows) if (row.username === username) Object.assign(row, Object.fromEntries(typed));
  }
  writeFileSync(file, csvText(Object.keys(rows[0]), rows));
}

test("the walkthrough ends with every account owned, and a leaver then loses all of hers", async () => {
  const terminal = new Terminal();
  onTestFinished(() => rmSync(terminal.home, { recursive: true }));
  let before: string[];
  for (const { command, shown, edits } of steps) {
    if (edits) {
      edit(join(terminal.folder, "claims.csv"), edits);
      continue;
    }
    if (command.includes(" send ")) {
      const { accounts, skipped } = JSON.parse(
        await terminal.run("npx element-access claim --suggest left.csv --json 2>/dev/null"),
      );
      expect([accounts, skipped]).toEqual([[], []]);
      before = await terminal.accounts();
    }
    const output = await (command.includes(" sandbox ")
      ? terminal.startSandbox(command)
      : terminal.run(command));
    const squeezed = (text) => text.replace(/ +/g, " ").replace(/ y$/, "").trim();
    for (const line of shown) expect(squeezed(output), command).toContain(squeezed(line));
  }

  const after = await terminal.accounts();
  const hers = ["lisbon", "porto", "faro"].flatMap((cluster) => [
    `${cluster}/asilva`,
    `${cluster}/ana.silva@example.com`,
  ]);
  expect(before.filter((account) => !after.includes(account)).sort()).toEqual(hers.sort());
  expect(after.filter((account) => account.endsWith("/rteixeira"))).toEqual([]);
});
