import { chunks } from "#lib/general/collections";
import { baseline } from "./baseline.ts";
import { against, atMost, type Figure, time } from "./figures.ts";
import { event, median, type Rig, range, timed } from "./rig.ts";

const BACKLOG = 1000;

export async function speed(rig: Rig): Promise<Figure[]> {
  const bare = await baseline(BACKLOG);
  await rig.backlog("joiner", range(0, 42));
  await rig.backlog("leaver", range(0, 20));
  const lone = await rig.loneLeavers(range(20, 21));
  const figures = [against("One leaver, warm (median of 21)", median(lone), bare.leaver, 1.5)];

  for (const type of ["joiner", "leaver"] as const) {
    let ms = 0;
    const calls = await rig.callsOf(async () => {
      ms = await rig.backlog(type, range(100, BACKLOG));
    });
    const each = (service: string): number => (calls.get(service)?.length ?? 0) / BACKLOG;
    const provisioning =
      (calls.get("element") ?? []).filter(({ cluster }) => cluster === "lisbon").length / BACKLOG;
    const aws = ["dynamodb", "secretsmanager", "sqs"].map(
      (service) => `${each(service).toFixed(1)} ${service}`,
    );
    figures.push(
      against(`1,000 ${type}s`, ms, bare[`${type}s`], type === "leaver" ? 0.5 : 1.5),
      {
        measure: `Cluster calls a ${type}`,
        result: provisioning.toFixed(2),
        target: atMost(provisioning, 1.2),
      },
      { measure: `AWS calls a ${type}`, result: aws.join(", ") },
    );
  }
  return figures;
}

/** A hundred people join and leave among 400 accounts, and again among 4,000. */
export async function scale(rig: Rig): Promise<Figure[]> {
  const visitors = async (from: number): Promise<number> =>
    ((await rig.backlog("joiner", range(from, 100))) + (await rig.backlog("leaver", range(from, 100)))) / 100;
  await rig.backlog("joiner", range(0, 400));
  await visitors(4900);
  const few = await visitors(5000);
  await rig.backlog("joiner", range(400, 3600));
  const many = await visitors(5100);
  const sweep = (): Promise<number> => timed(() => rig.sandbox.invoke("sweep", { command: "sweep" }));
  await sweep();
  return [
    against("A join and a leave at 4,000 accounts, against 400", many, few, 1.5),
    { measure: "A sweep with nothing to do, at 4,000 accounts", result: time(await sweep()) },
  ];
}

/** 100,000 people, of whom 100 gain a role from a changed policy. */
export async function headCount(rig: Rig): Promise<Figure[]> {
  const people = range(0, 100_000).map((person) =>
    event("joiner", person, [person % 1000 ? "staff" : "finance"]),
  );
  const load = await timed(() => rig.post(chunks(people, 100)).then(() => rig.sandbox.idle()));
  const sweep = (): Promise<number> => timed(() => rig.sandbox.invoke("sweep", { command: "sweep" }));
  const first = await sweep();
  const finance = { access: ["read" as const], when: [{ group: "finance" }] };
  await rig.sandbox.deploy((config) => ({ ...config, roles: { ...config.roles, finance } }));
  const changed = await sweep();
  await rig.sandbox.idle();
  const made = rig.cluster.usernames().filter((name) => name.startsWith("person")).length;
  if (made !== 100) throw new Error(`One sweep gave ${made} of 100 people their new role.`);
  return [
    { measure: "Loading 100,000 people, 100 to a message", result: time(load) },
    { measure: "The first sweep, which also indexes every record", result: time(first) },
    { measure: "The sweep after a changed policy, among them", result: time(changed) },
    { measure: "The next sweep", result: time(await sweep()) },
  ];
}
