import type { DirectoryName } from "#core/environment/directory-keys";
import type { ReadReport } from "#lib/lambda/directory-requests";
import type { GivenUser, StandIn } from "#sandbox/directories/stand-in";
import type { Figure } from "./figures.ts";
import { email, median, type Rig, range, timed } from "./rig.ts";

const MEMBERS = 200;
const SIZES = [1000, 100_000];
const RUNS = 5;

const DIRECTORIES = {
  okta: { okta: { url: "https://example.okta.com", clientId: "0oa1example" } },
  entra: { entra: { tenantId: "example-tenant", clientId: "example-app" } },
  "identity-center": { identityCenter: { identityStoreId: "d-1234567890", region: "eu-west-1" } },
};

const usersOf = (size: number): GivenUser[] =>
  range(0, size).map((n) => ({
    id: `u${n}`,
    login: email(n),
    groups: [n < MEMBERS ? "storage-admins" : "staff"],
  }));

/** What a read that finds no change costs, in a small directory and a large one. */
export async function directoryRead(rig: Rig): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const source of Object.keys(DIRECTORIES) as DirectoryName[]) {
    await rig.sandbox.deploy((config) => ({
      ...config,
      directories: { ...DIRECTORIES[source], everyMinutes: 5 },
    }));
    const costs = [];
    for (const size of SIZES) costs.push({ size, ...(await quietRead(rig, source, size)) });
    const [small] = costs;
    for (const { size, calls, tableCalls, clusterCalls, ms } of costs) {
      figures.push({
        measure: `A sync of ${source}, ${MEMBERS} members among ${size.toLocaleString("en")} users`,
        result: `${Math.round(ms)} ms; calls: ${calls} to it, ${tableCalls} to the table, ${clusterCalls} to clusters`,
        target: {
          text: "no more calls",
          met: calls === small?.calls && tableCalls === small.tableCalls && clusterCalls === 0,
        },
      });
    }
  }
  return figures;
}

async function quietRead(
  rig: Rig,
  source: DirectoryName,
  size: number,
): Promise<{ calls: number; tableCalls: number; clusterCalls: number; ms: number }> {
  const { sandbox } = rig;
  const standIn = sandbox.directories.named(source) as StandIn;
  const read = async (): Promise<void> => {
    const [report] = (await sandbox.invoke("directory", { command: "sync" })) as ReadReport[];
    if (report?.users !== MEMBERS || report.problems.length > 0)
      throw new Error(`${source}: ${report?.problems}`);
  };
  standIn.setUsers(usersOf(size));
  await read().then(() => sandbox.idle());

  const before = standIn.stats.calls;
  const byService = await rig.callsOf(() => read().then(() => sandbox.idle()));
  const calls = standIn.stats.calls - before;
  const times = [];
  for (let run = 0; run < RUNS; run++) times.push(await timed(read));
  const callsTo = (service: string): number => byService.get(service)?.length ?? 0;
  return { calls, tableCalls: callsTo("dynamodb"), clusterCalls: callsTo("element"), ms: median(times) };
}
