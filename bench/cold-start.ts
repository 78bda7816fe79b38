import { randomUUID } from "node:crypto";
import { copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeWork } from "#core/access/work";
import { type FunctionName, NOTIFICATION_FORMS, personSecret, secretName } from "#core/environment/names";
import { PACKAGE_ROOT } from "#infra/package-root";
import { ComplianceFile } from "#lib/stores/compliance-file";
import { PROGRESS } from "#lib/stores/notifications";
import { openTable } from "#lib/stores/stores";
import type { Figure } from "./figures.ts";
import { reportOf } from "./own-process.ts";
import { email, event, median, type Rig, range } from "./rig.ts";

const RUNNER = `
const [bundle, events] = process.argv.slice(1);
const start = performance.now();
const { handler } = require(bundle);
const loaded = performance.now();
(async () => {
  let first;
  for (const event of JSON.parse(events)) {
    const result = await handler(event, { getRemainingTimeInMillis: () => 300000 });
    if (result?.batchItemFailures?.length) throw new Error("The batch failed.");
    first ??= performance.now() - loaded;
  }
  const megabytes = process.resourceUsage().maxRSS / 1024;
  process.stderr.write(JSON.stringify({ load: loaded - start, first, megabytes }), () => process.exit());
})();`;

interface Run {
  load: number;
  first: number;
  megabytes: number;
}

const batch = (bodies: string[]): object => ({
  Records: bodies.map((body) => ({
    messageId: randomUUID(),
    body,
    messageAttributes: {},
    attributes: { SentTimestamp: `${Date.now()}` },
  })),
});

/** For each function: events that give it real work to do, among 100 accounts. */
function workloads({ sandbox, cluster }: Rig): Record<FunctionName, () => object[] | Promise<object[]>> {
  const cause = { type: "sweep", at: Date.now(), receivedAt: Date.now() };
  return {
    intake: () => [batch(range(0, 10).map((person) => JSON.stringify(event("joiner", person))))],
    provision: () => {
      const usernames = range(0, 10).map(email);
      for (const username of usernames) cluster.remove(username);
      return [batch(usernames.map((username) => writeWork({ cluster: "lisbon", username, cause })))];
    },
    rotate: () => {
      const SecretId = secretName(sandbox.config, personSecret({ cluster: "lisbon", username: email(50) }));
      const version = { SecretId, ClientRequestToken: randomUUID() };
      const SecretString = JSON.stringify({ username: email(50), password: randomUUID() });
      sandbox.secrets.call("PutSecretValue", { ...version, SecretString, VersionStages: ["AWSPENDING"] });
      return ["createSecret", "setSecret", "testSecret", "finishSecret"].map((Step) => ({
        Step,
        ...version,
      }));
    },
    banner: () => {
      cluster.banner = { banner: "", enabled: false };
      return [{}];
    },
    sweep: () => [{}],
    operator: () => [{ command: "passwords" }],
    directory: () => [{}],
    notify: async () => {
      const table = openTable(sandbox.config, sandbox.aws);
      for (const form of NOTIFICATION_FORMS) await PROGRESS.delete(table, form);
      return [{ command: "send" }];
    },
    requests: () => [{}],
  };
}

export async function coldStart(rig: Rig): Promise<Figure[]> {
  const { sandbox } = rig;
  // The functions notify and requests need these.
  const emergency = {
    access: ["administrator" as const],
    when: [],
    onRequest: { from: [{ group: "on-call" }], maxHours: 4 },
  };
  await sandbox.deploy((config) => ({
    ...config,
    roles: { ...config.roles, emergency },
    notifications: { emails: [] },
  }));
  await rig.backlog("joiner", range(0, 100));
  await new ComplianceFile(sandbox.config, sandbox.aws).write(
    { version: 1, banner: { text: "Notice" }, clusters: {} },
    undefined,
  );
  const root = mkdtempSync(join(tmpdir(), "element-access-bench-"));
  writeFileSync(join(root, "environment.json"), JSON.stringify(sandbox.config));
  const env = {
    ...sandbox.info.env,
    LAMBDA_TASK_ROOT: root,
    HOME: root,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
  };
  const figures: Figure[] = [];
  try {
    for (const [name, events] of Object.entries(workloads(rig))) {
      const bundle = join(root, "index.js");
      copyFileSync(join(PACKAGE_ROOT, "dist/bundles", name, "index.js"), bundle);
      const runs: Run[] = [];
      while (runs.length < 5) {
        await sandbox.idle();
        runs.push(await reportOf<Run>(["-e", RUNNER, bundle, JSON.stringify(await events())], env));
      }
      const [size, memory] = [statSync(bundle).size / 1e6, Math.max(...runs.map((run) => run.megabytes))];
      const ms = (key: keyof Run): string => `${median(runs.map((run) => run[key])).toFixed(0)} ms`;
      figures.push({
        measure: `Bundle ${name}`,
        result: `${size.toFixed(2)} MB, ${memory.toFixed(0)} MB of memory, loads in ${ms("load")}, first call ${ms("first")}`,
        target: { text: "2 MB and 128 MB", met: size < 2 && memory < 128 },
      });
    }
  } finally {
    rmSync(root, { recursive: true });
  }
  return figures;
}
