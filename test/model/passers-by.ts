import { setTimeout as sleep } from "node:timers/promises";
import { digest } from "#core/environment/names";
import { gate } from "../support/faults.ts";
import { messageOf } from "./messages.ts";
import { usernameOf } from "./model.ts";

const STEPS = ["CreateSecret", "RotateSecret", "AddClusterAdmin"];
/** Faults may keep the removal from ever getting there. */
const GIVE_UP_MS = 10_000;

/**
 * Someone joins, and leaves while their account is being made: the creation is held at a step until the
 * removal has joined the cluster's line. No history has them, so an account or a secret of theirs is a problem.
 */
export async function passBy(world, random, count) {
  const who = `passer${world.turn}`;
  const person = { who, source: "hr", login: `${who}.a@example.com`, by: "both" };
  const groups = Object.values(world.policy.roles).flatMap(({ when }) =>
    when.flatMap(({ group }) => group ?? []),
  );
  const account = digest(usernameOf(world.policy, person.login));
  const step = random.pick(STEPS);
  let leaving: Promise<unknown> | undefined;
  let holding: Promise<unknown> | undefined;
  const leave = () => (leaving ??= world.send(messageOf({ ...person, type: "leave", at: 2 })));
  const [reached, overtaken] = [gate(), gate()];

  const stop = world.sandbox.intercept(async ({ caller, action, input }) => {
    if (caller !== "provision") return;
    const text = JSON.stringify(input);
    if (leaving && text.includes("urgent.fifo") && text.includes(account)) overtaken.resolve();
    if (leaving || action !== step || !text.includes(who)) return;
    reached.resolve();
    holding = leave().then(() =>
      Promise.race([overtaken.promise.then(() => true), sleep(GIVE_UP_MS, false, { ref: false })]),
    );
    if (await holding) count("removal overtook a creation");
  });
  await world.send(messageOf({ ...person, type: "join", at: 1, groups }));
  await Promise.race([reached.promise, world.sandbox.idle()]);
  await leave();
  await holding;
  stop();
}
