import { setTimeout as sleep } from "node:timers/promises";
import { vi } from "vitest";
import { Deployment } from "#cli/deployment/deployment";
import { Faults } from "./faults.ts";
import { HandEdits } from "./hand-edits.ts";
import { messageOf } from "./messages.ts";
import { usernameOf } from "./model.ts";
import { passBy } from "./passers-by.ts";
import { lockedOut } from "./problems.ts";
import { randomOf } from "./random.ts";

const POISON = '{"type": "joiner", "person": {';

/** Plays a round under faults, heals, and sweeps once. `count` is told of everything that really happened. */
export async function play(world, round, count) {
  const { sandbox } = world;
  const faults = new Faults(sandbox, world.table, randomOf(round.seed, "faults"), count);
  const edits = new HandEdits(world);
  const lockouts = [];
  let refusal: unknown;
  const random = randomOf(round.seed, "order");

  for (const [turn, { policy, outage, stuck }] of round.turns.entries()) {
    world.turn = turn;
    if (policy && turn > 0) {
      await world.deploy(policy);
      count("policy change");
    }
    for (const { edit, cluster, login } of actionsIn(round, turn)) {
      if (edit && (await edits.apply(edit, cluster, usernameOf(world.policy, login))))
        count(`by hand/${edit}`);
    }
    faults.raging = true;
    faults.stuck = stuck;
    faults.outage = outage && { ...outage };
    const deeds = random.shuffled(deedsOf(world, round, turn, count));
    await Promise.all(deeds.map((deed) => sleep(random.below(300)).then(deed)));
    await sandbox.idle();
    faults.raging = false;
    if (outage?.mode === "refuse-writes") refusal = await whileRefusing(world, outage.of, count);
    await faults.endOutage();
    lockouts.push(...lockedOut(world, edits));
    faults.expireLeases(await world.items());
    await faults.endTurns();
  }

  world.turn = round.turns.length;
  faults.raging = false;
  await vi.waitUntil(() => Date.now() > faults.hiddenUntil, 10_000);
  for (const queue of ["events-dlq", "work-dlq.fifo"])
    count(`left for the sweep/${queue}`, await world.depth(queue));
  return { edits, report: await converge(world, count), lockouts, refusal };
}

/** One sweep, with an operator who approves what it holds. */
export async function converge({ sandbox, trace }, count) {
  const before = trace.length;
  const report = await sweepAndApprove(sandbox, count);
  // When a role changes its way of signing in, the old account goes in the sweep after the new one is made.
  if (trace.slice(before).some(({ call }) => /^Add\w*ClusterAdmin$/.test(call?.action)))
    report.errors.push(...(await sweepAndApprove(sandbox, count)).errors);
  return report;
}

/** The accounts that a cluster has just refused to remove, and what `status` makes of that. */
async function whileRefusing({ sandbox, trace, turn }, cluster, count) {
  const refused = trace
    .filter(
      (one) => one.turn === turn && one.call?.action === "RemoveClusterAdmin" && one.call.cluster === cluster,
    )
    .flatMap(({ call }) => sandbox.clusters[cluster].admin(call.input.clusterAdminID)?.username ?? []);
  count("refused removal", new Set(refused).size);
  const { findings } = await new Deployment(sandbox.config, sandbox.aws).assess();
  return { cluster, refused, findings };
}

async function sweepAndApprove(sandbox, count) {
  const report = await sandbox.invoke("sweep", { command: "sweep" });
  await sandbox.idle();
  if (report.held > 0) await sandbox.invoke("operator", { command: "approve", by: "operator" });
  count("held removal", report.held);
  await sandbox.idle();
  return report;
}

const actionsIn = ({ histories }, turn) =>
  histories.flatMap(({ actions }) => actions.filter((action) => action.turn === turn));

function deedsOf(world, round, turn, count) {
  const { sweep, approve, rotateService } = round.turns[turn];
  // A request may well crash, or name a secret that is not there.
  const ask = (request) =>
    world.sandbox.invoke(request.command ? "operator" : "sweep", request).catch(() => undefined);
  const rotate = (cluster, username) => async () => {
    if (await ask({ command: "rotate", cluster, username }))
      count(`rotation/${username ? "person" : "service"}`);
  };
  const send = (event, sentIn, copy) => () => {
    count(copy > 0 ? "message/duplicate" : `event/${event.type}`);
    if (event.form) count(`inexact/${event.certain ? "certain" : "doubtful"}`);
    if (sentIn > event.turn) count("message/late");
    return world.send(messageOf(event));
  };
  const events = round.histories.flatMap((history) => history.events);
  return [
    ...events.flatMap((event) =>
      event.sentIn.flatMap((sentIn, copy) => (sentIn === turn ? [send(event, sentIn, copy)] : [])),
    ),
    ...actionsIn(round, turn).flatMap((action) =>
      action.rotate ? [rotate(action.cluster, usernameOf(world.policy, action.login))] : [],
    ),
    ...rotateService.map((cluster) => rotate(cluster)),
    ...(sweep ? [() => ask({}).then(() => approve && ask({ command: "approve", by: "operator" }))] : []),
    () => world.send(POISON),
    () => passBy(world, randomOf(round.seed, `passer ${turn}`), count),
  ];
}
