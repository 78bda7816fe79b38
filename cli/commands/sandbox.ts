import type { Command } from "commander";
import type { SandboxInfo, Simulator } from "#sandbox/sandbox";
import { command, environmentFile, type Options } from "../command.ts";
import { type HandMade, readHandMade } from "../starting/hand-made-accounts.ts";
import { print, progress, table } from "../terminal/output.ts";

const quoted = (value: string): string => `'${value.replaceAll("'", "'\\''")}'`;

/** Shell text: all but the exports is a comment, so the whole of it can be pasted. */
function instructions({ env, eventsQueueUrl, controlUrl, clusters }: SandboxInfo): string {
  const logins = Object.entries(clusters).map(([name, it]) => [name, it.url, it.username, it.password]);
  const notes = [
    ...table(["CLUSTER", "URL", "USERNAME", "PASSWORD"], logins).split("\n"),
    `Events queue: ${eventsQueueUrl}`,
    `Control:      ${controlUrl}`,
    "The sandbox runs until Ctrl-C. Paste this into another terminal to use it:",
  ];
  return [
    ...notes.map((note) => `# ${note}`),
    "unset AWS_PROFILE AWS_SESSION_TOKEN",
    ...Object.entries({ ...env, SANDBOX: controlUrl }).map(
      ([name, value]) => `export ${name}=${quoted(value)}`,
    ),
  ].join("\n");
}

/** A name that a simulator already has, such as `admin`, is left as it is. */
function addHandMade(clusters: Record<string, Simulator>, accounts: HandMade[]): void {
  for (const { line, cluster, admin } of accounts) {
    const simulator = Object.hasOwn(clusters, cluster) && clusters[cluster];
    if (!simulator) {
      throw new Error(
        `${line}: there is no cluster "${cluster}". The clusters are: ${Object.keys(clusters).join(", ")}.`,
      );
    }
    if (!simulator.admin(admin.username)) simulator.add(admin);
  }
}

async function run(options: Options & { accounts?: string }): Promise<void> {
  const configFile = environmentFile(options);
  const handMade = options.accounts ? readHandMade(options.accounts) : [];
  const stopRequested = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, resolve);
  });
  const { startSandbox } = await import("#sandbox/sandbox");
  const sandbox = await startSandbox({ configFile, log: progress });
  try {
    addHandMade(sandbox.clusters, handMade);
    // One line, so that a program can read it while the sandbox runs on.
    print({}, undefined, () => (options.json ? JSON.stringify(sandbox.info) : instructions(sandbox.info)));
    await stopRequested;
  } finally {
    await sandbox.stop();
  }
}

export function register(program: Command): void {
  command(
    program,
    "sandbox",
    "Run the stack on this machine until stopped. With no environment, it uses a demo one.",
    "sandbox --env dev",
  )
    .option(
      "--accounts <file>",
      "start with these unmanaged accounts: a table of cluster, username and access",
    )
    .action(run);
}
