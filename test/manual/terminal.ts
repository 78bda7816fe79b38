import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { ElementClient } from "#lib/element/client";
import { readFingerprint } from "#lib/element/pinned-connector";
import { Transport } from "#lib/element/transport";

const MAIN = resolve("dist/cli/main.js");

// With no registry, installing is a link to this checkout. Everything else is the real thing.
const OFFLINE = `
npm() { mkdir node_modules && ln -s "$CHECKOUT" node_modules/element-access; }
npx() {
  if [ "$1 $2" = "--yes --package" ]; then shift 3; fi
  [ "$1" = element-access ] && shift && "$NODE" --import "$CHECKOUT/test/manual/as-terminal.js" "${MAIN}" "$@"
}`;

/** A reader's shell in an empty folder, beside a sandbox. Whenever it is asked, the answer is yes. */
export class Terminal {
  home = mkdtempSync(join(tmpdir(), "element-access-test-"));
  folder = mkdtempSync(join(this.home, "empty-"));
  env = {
    PATH: process.env.PATH,
    HOME: this.home,
    CHECKOUT: process.cwd(),
    NODE: process.execPath,
    TERM: "dumb",
    AWS_EC2_METADATA_DISABLED: "true",
  };

  /** What the reader sees, less the line that says "Sandbox", and with any exit code but 0 beneath it. */
  async run(command) {
    if (command.includes("element-access sandbox ")) return this.#startSandbox(command);
    const { code, output } = await new Promise((done) => {
      const child = execFile(
        "bash",
        ["-c", `${OFFLINE}\nexec 2>&1\n${command}`],
        { cwd: this.folder, env: this.env },
        (failure, output) => done({ code: failure?.code, output }),
      );
      child.stdin.on("error", () => {}).end("y\n");
    });
    if (this.env.SANDBOX) await fetch(`${this.env.SANDBOX}/idle`);
    const seen = stripVTControlCharacters(output)
      .replaceAll("\r", "")
      .replace(/^Sandbox: .*\n/gm, "")
      .replace(/ +$/gm, "");
    return code ? `${seen}[exit ${code}]\n` : seen;
  }

  /** Starts it elsewhere, and pastes what it prints. */
  async #startSandbox(command) {
    const child = spawn(process.execPath, [MAIN, ...command.split(" ").slice(2)], {
      cwd: this.folder,
      env: this.env,
      stdio: ["ignore", "pipe", "ignore"],
    });
    const exited = once(child, "exit");
    this.stopSandbox = () => child.kill() && exited;
    const [printed] = await Promise.race([
      once(child.stdout.setEncoding("utf8"), "data"),
      exited.then(([code]) => [`[exit ${code}]\n`]),
    ]);
    for (const [, name, value] of printed.matchAll(/^export (\w+)='(.*)'$/gm)) this.env[name] = value;
    if (!this.env.SANDBOX) throw new Error(`The sandbox did not start: ${printed}`);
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

  async close() {
    await this.stopSandbox?.();
    rmSync(this.home, { recursive: true });
  }
}
