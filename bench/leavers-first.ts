import { setTimeout as pause } from "node:timers/promises";
import { chunks } from "#lib/general/collections";
import type { Simulator } from "#sandbox/sandbox";
import { against, atMost, type Figure, time } from "./figures.ts";
import { email, event, median, type Rig, range, until } from "./rig.ts";

const TRIES = 9;
const HANGING = ["porto", "faro", "braga"];

/** Gives out people who have an account on lisbon, each once. */
type Holders = (count: number) => number[];

export async function leaversFirst(rig: Rig): Promise<Figure[]> {
  const people = range(0, 423);
  await rig.backlog("joiner", people);
  const holders: Holders = (count) => people.splice(0, count);
  // Many at once, so that as many functions are warm as will be needed.
  await rig.backlog("leaver", holders(100));
  await inTurn(holders(20), (person) => revoke(rig, person));
  await rig.sandbox.idle();
  const lone = median(await rig.loneLeavers(holders(21)));
  return [
    { measure: "A lone leaver (median of 21)", result: time(lone) },
    await behindOneMessage(rig, holders, lone),
    ...(await behindJoiners(rig, holders, lone)),
    await afterBlip(rig, holders),
    ...(await besideHangingClusters(rig, holders, lone)),
  ];
}

const revoke = (rig: Rig, person: number): Promise<number> =>
  rig.removal(email(person), () =>
    rig.sandbox.invoke("operator", { command: "revoke", login: email(person), revoked: true, by: "bench" }),
  );

async function inTurn(people: number[], measure: (person: number) => Promise<number>): Promise<number[]> {
  const times: number[] = [];
  for (const person of people) times.push(await measure(person));
  return times;
}

/** Its joiners leave again, so that each try meets that one message and a cluster of the same size. */
async function behindOneMessage(rig: Rig, holders: Holders, lone: number): Promise<Figure> {
  let next = 10_000;
  const times = await inTurn(holders(3), async (person) => {
    const joiners = range(next, 600);
    next += 600;
    await rig.post([joiners.map((joiner) => event("joiner", joiner))]);
    const ms = await rig.leave(person);
    await rig.sandbox.idle();
    await rig.backlog("leaver", joiners);
    return ms;
  });
  return against("A leaver behind one message of 600 joiners (median of 3)", median(times), lone, 3);
}

async function behindJoiners(rig: Rig, holders: Holders, lone: number): Promise<Figure[]> {
  // Enough that 1,000 are still waiting at the last measurement.
  const joiners = range(1000, 2000).map((person) => event("joiner", person));
  await rig.post(chunks(joiners, 100));
  await rig.takenIn();
  const leavers = await inTurn(holders(TRIES), (person) => rig.leave(person));
  const revokes = await inTurn(holders(TRIES), (person) => revoke(rig, person));
  const waiting = await rig.waiting("work.fifo");
  if (waiting < 1000) throw new Error(`Only ${waiting} joiners were still waiting.`);

  rig.cluster.resetStats();
  await rig.backlog("leaver", holders(200));
  const { peakInFlight } = rig.cluster.stats;
  return [
    against("A leaver while 1,000 joiners wait", median(leavers), lone, 3),
    against("A `revoke` while they wait", median(revokes), lone, 3),
    {
      measure: "Requests in flight at one cluster, with 200 leavers as well",
      result: `${peakInFlight}`,
      target: atMost(peakInFlight, 8),
    },
  ];
}

async function afterBlip(rig: Rig, holders: Holders): Promise<Figure> {
  await rig.cluster.setFault("down");
  const healed = pause(1000).then(() => rig.cluster.setFault("none"));
  const [ms] = await Promise.all([rig.leave(holders(1)[0] ?? 0), healed]);
  await rig.sandbox.idle();
  return {
    measure: "A leaver whose cluster is down for the first second",
    result: time(ms),
    target: atMost(ms / 1000, 10, "s"),
  };
}

/** Each of three clusters has 10 removals and 10 creations waiting, and every further leaver adds one. */
async function besideHangingClusters(rig: Rig, holders: Holders, lone: number): Promise<Figure[]> {
  const { sandbox } = rig;
  const added = HANGING.map((name) => [
    name,
    { ...sandbox.config.clusters.lisbon, endpoint: `https://${name}.example.com` },
  ]);
  await sandbox.deploy((config) => ({
    ...config,
    clusters: { ...Object.fromEntries(added), ...config.clusters },
  }));
  const viewers = (from: number): object[] =>
    range(from, 10).map((person) => event("joiner", person, ["storage-viewers"]));
  await rig.post(viewers(5000));
  // A deploy leaves every function cold.
  await rig.backlog("leaver", range(1000, 100));

  const hanging = HANGING.map((name) => sandbox.clusters[name] as Simulator);
  for (const cluster of hanging) {
    await cluster.setFault("hang");
    cluster.resetStats();
  }
  await rig.post([...viewers(5010), ...range(5000, 10).map((person) => event("leaver", person))]);
  await rig.takenIn();
  await until(() => hanging.some(({ stats }) => stats.calls.ListClusterAdmins));
  // Spread over the first timeouts and retries.
  const times = await inTurn(holders(2 * TRIES + 1), (person) => pause(500).then(() => rig.leave(person)));
  return [
    against("A leaver on a live cluster while 3 others hang", median(times), lone, 3),
    { measure: `The slowest of those ${times.length} leavers`, result: time(Math.max(...times)) },
  ];
}
